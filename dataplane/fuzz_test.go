package dataplane_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// The parties, in the order in which an input picks its sender.
const (
	fromPhone uint8 = iota
	fromStranger
	fromSCSCF
	fromGateway
	fromPartner
	fromServer
)

var partiesAt = []string{"198.51.100.1:5060", "198.51.100.9:5060", "10.0.0.10:5060", "10.0.0.20:5060", "10.0.0.21:5060", "10.0.0.31:5060"}

var everyRole = siptest.Home("PCSCF, SCSCF, VCSCF, IBAS, NeDS") + siptest.Peer("scscf", "SCSCF", partiesAt[fromSCSCF]) +
	siptest.Peer("mgcf", "MGCF", partiesAt[fromGateway], `routes: [{prefix: "+"}]`, "emergency: true") +
	siptest.Peer("partner", "IBCF", partiesAt[fromPartner], `routes: [{domain: far.example}]`) + siptest.Peer("server", "AS", partiesAt[fromServer]) +
	siptest.Profile("all", []string{subscriber}, `filterCriteria: [{priority: 1, when: {methods: [INVITE]}, server: {role: IBAS}},
		{priority: 2, when: {methods: [INVITE]}, server: {role: NeDS}}, {priority: 3, when: {methods: [MESSAGE]}, server: {peerRef: server}}]`) +
	siptest.Resource("LocalService", "ptt", `uri: "sip:ptt.example", peerRef: server, identityLender: PCSCF`) +
	siptest.Resource("RoamingAgreement", "partner", `partner: {domain: ims.partner.example, countryCode: "33", peerRef: partner},
		inbound: {loopback: true, mediaServices: [{name: tone, type: Tone, peerRef: server, play: x}, {name: amr, type: Transcoding, peerRef: server}]}`) +
	siptest.Resource("BreakoutPolicy", "p", `gatewayRef: mgcf, prefixes: {inhibitReturn: "991", allowReturn: "992", resume: "993", restart: "994"},
		rules: [{name: a, match: {calledPrefixes: ["+441"]}, method: Direct}, {name: b, match: {calledPrefixes: ["+442"]}, method: AllowReturn}]`) +
	siptest.Resource("DomainSelectionPolicy", "p", `order: IMSThenCS, timeout: 2s, csRouting: {prefix: "996"}, returnPrefix: "997"`)

// opening is a request that one of the parties sends.
type opening struct {
	from    uint8
	request string
}

// openings returns a request for each way into a role.
func openings() (all []opening) {
	const served = "Route: <sip:back@10.0.0.10;lr>\r\nP-Served-User: <sip:+447700900101@ims.home.example>;sescase=term;regstate=reg\r\n"
	const roamer = "P-Asserted-Identity: <sip:+33612345678@ims.partner.example>\r\nFeature-Caps: *;+g.3gpp.loopback\r\n"
	for _, seed := range []struct {
		from                 uint8
		method, uri, headers string
	}{
		{fromPhone, "INVITE", "tel:02079460000;phone-context=ims.home.example", "P-Preferred-Identity: <tel:+447700900101>\r\nPrivacy: id\r\n"},
		{fromPhone, "INVITE", "sip:+447700900101@ims.home.example", "Require: precondition\r\nSupported: 100rel, 199\r\n"},
		{fromPhone, "MESSAGE", "sip:bob@far.example", "P-Bypass-Route: ptt\r\n"},
		{fromPhone, "SUBSCRIBE", "sip:+447700900101@ims.home.example", "Event: reg\r\nExpires: 60\r\n"},
		{fromPhone, "REGISTER", "sip:ptt.example", "Expires: 60\r\n"},
		{fromStranger, "REGISTER", "sip:ims.home.example", `Authorization: Digest username="447700900101", nonce="n", response="r", qop=auth, nc=00000001` + "\r\n"},
		{fromStranger, "REGISTER", "sip:ims.partner.example", "Path: <sip:x;lr>\r\n"},
		{fromStranger, "INVITE", "urn:service:sos", ""},
		{fromSCSCF, "INVITE", "tel:+441234567890", "Route: <sip:ibas@10.0.0.1;lr>\r\n" + served},
		{fromSCSCF, "INVITE", "tel:+447700900101", "Route: <sip:neds@10.0.0.1;lr>\r\n" + served + "History-Info: <sip:a@b;cause=302>;index=1.1\r\nDiversion: <tel:1>;counter=2\r\n"},
		{fromGateway, "INVITE", "sip:997447700900101@ims.home.example;user=phone", ""},
		{fromGateway, "INVITE", "tel:993441234567890", "P-Asserted-Identity: <tel:+447700900101>\r\n"},
		{fromPartner, "INVITE", "tel:+442079460000;npdi;rn=+4420", roamer + "P-Delegated-Service: tone, amr\r\nP-Charging-Vector: icid-value=1\r\n"},
		{fromServer, "INVITE", "sip:+447700900101@ims.home.example", "Route: <sip:scscf@10.0.0.1;lr;chain=1aa>\r\n"},
	} {
		request := seed.method + " " + seed.uri + " SIP/2.0\r\nVia: SIP/2.0/UDP a.example;rport;branch=z9hG4bK1\r\n" + seed.headers +
			"From: <sip:+447700900101@ims.home.example>;tag=1\r\nTo: <sip:+447700900101@ims.home.example>\r\nCall-ID: c\r\nCSeq: 1 " + seed.method +
			"\r\nContact: <sip:198.51.100.1>;expires=60\r\nContent-Type: application/sdp\r\n\r\n" + string(sim.AudioOffer(netip.MustParseAddr("192.0.2.1")))
		all = append(all, opening{seed.from, request})
	}
	return all
}

// fuzzed is a router with every role, and parties that do what an input says.
type fuzzed struct {
	*siptest.World
	parties []*siptest.Party
	sender  *siptest.Party
	request *message.Message
	// headers go into each response.
	headers string
	// open are the requests that parties have received.
	open []received
}

type received struct {
	by *siptest.Party
	*siptest.Message
}

func newFuzzed(w *siptest.World, from uint8, headers string) *fuzzed {
	phone := w.Phone(subscriber, partiesAt[fromPhone])
	phone.Register()
	z := &fuzzed{World: w, parties: []*siptest.Party{phone.Party}, headers: headers}
	for _, address := range partiesAt[1:] {
		z.parties = append(z.parties, w.Party(address))
	}
	z.sender = z.parties[int(from)%len(z.parties)]
	return z
}

var fuzzedStatuses = []int{100, 180, 183, 200, 302, 480, 487, 503}

// hangUp is the last choice of a step.
const hangUp = 11

// step has the latest request answered or handed back, or lets time pass, or has the sender hang up.
func (f *fuzzed) step(choice int) {
	var answer *siptest.Message
	for _, party := range f.parties {
		for _, m := range party.Drain() {
			if m.IsRequest() && m.Method != message.Ack && m.Method != "" {
				f.open = append(f.open, received{party, m})
			} else if m.Status/100 == 2 && party == f.sender {
				answer = m
			}
		}
	}
	switch last := len(f.open) - 1; {
	case choice < len(fuzzedStatuses) && last >= 0:
		to := f.open[last]
		response := sim.Reply(to.Message.Message, fuzzedStatuses[choice], "b", to.by.Listeners()[0].Address).String()
		to.by.SendText(strings.Replace(response, "Content-Length:", f.headers+"Content-Length:", 1))
	case choice == 8 && last >= 0:
		f.open[last].by.HandBack(f.open[last].Message, f.open[last].URI)
	case choice == 9:
		f.Wait(3 * time.Second)
	case choice == 10 && f.request.IsRequest():
		f.sender.Send(f.request.Companion(message.Cancel))
	case answer != nil:
		f.sender.Within(sim.CallerDialog(answer.Message), message.Bye)
	}
}

// FuzzRouter checks that no exchange makes a router panic, keep a transaction, write a message that it would
// itself refuse, or send to an address that is neither a peer's nor the sender's.
func FuzzRouter(f *testing.F) {
	for _, seed := range openings() {
		for _, steps := range []string{"\x01\x03\x0b", "\x05\x09\x03", "\x00\x0a\x06", "\x08\x02\x07\x03"} {
			f.Add(seed.from, seed.request, "Require: 100rel\r\nRSeq: 1\r\nRetry-After: 1\r\n", []byte(steps))
		}
	}
	f.Fuzz(func(t *testing.T, from uint8, request, headers string, steps []byte) {
		w := siptest.Empty(t)
		w.Run(everyRole, "udp://"+siptest.RouterAddress)
		z := newFuzzed(w, from, headers)
		var fault *message.Fault
		z.request, fault = message.Parse([]byte(request))
		w.Fate = func(from, to netip.AddrPort, data []byte) (time.Duration, bool) {
			if from.String() != siptest.RouterAddress || strings.TrimSpace(string(data)) == "" {
				return 0, false
			}
			if !slices.ContainsFunc(partiesAt, func(at string) bool { return netip.MustParseAddrPort(at).Addr() == to.Addr() }) {
				t.Errorf("the router sent to %s:\n%s", to, data)
			}
			// A refusal echoes what was wrong, and a message at a limit gains some of ours.
			if m, wrong := message.Parse(data); wrong != nil && wrong.Status != 513 && wrong.Status != 414 && (fault == nil && w.Refusals["malformed"] == 0 || m.IsRequest()) {
				t.Errorf("the router wrote a message with the fault %q:\n%s", wrong.Reason, data)
			}
			return 0, false
		}
		z.sender.SendText(request)
		for _, choice := range steps[:min(len(steps), 16)] {
			z.step(int(choice % (hangUp + 1)))
		}
	})
}
