package pcscf_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	scscfAddress, partnerAddress, gatewayAddress = "10.0.0.10:5060", "10.0.0.11:5060", "10.0.0.20:5060"
	phoneAddress                                 = "198.51.100.1:40000"
	sipIdentity, telIdentity                     = "<sip:+447700900101@ims.home.example>", "<tel:+447700900101>"
	serviceRoute                                 = "<sip:orig@" + scscfAddress + ";lr>"
	landline                                     = "tel:+442079460000"
)

// The P-CSCF stands alone here, before another vendor's S-CSCF.
var (
	withoutGateway = siptest.Home("PCSCF") + siptest.Peer("scscf", "SCSCF", scscfAddress) + siptest.Peer("partner", "IBCF", partnerAddress) +
		siptest.Resource("RoamingAgreement", "partner", `partner: {domain: ims.partner.example, countryCode: "33", peerRef: partner}`) +
		siptest.Resource("DomainSelectionPolicy", "p", `order: CSOnly, csRouting: {prefix: "996"}`)
	network = withoutGateway + siptest.Peer("mgcf", "MGCF", gatewayAddress, "emergency: true")
)

type fixture struct {
	*siptest.World
	phone                   *siptest.Phone
	scscf, partner, gateway *siptest.Party
	// subscription is the P-CSCF's latest SUBSCRIBE.
	subscription *siptest.Message
}

func setUp(t *testing.T, network string) *fixture {
	t.Helper()
	w := siptest.New(t, network)
	return &fixture{w, w.Phone("+447700900101", phoneAddress), w.Party(scscfAddress), w.Party(partnerAddress), w.Party(gatewayAddress), nil}
}

// register has a home network accept the phone for ten minutes, and returns the Route header that reaches it.
func (f *fixture) register(home *siptest.Party, lines ...string) string {
	f.T.Helper()
	f.phone.Challenge(lines...)
	request := home.Expect("REGISTER")
	home.Reply(request, 200, "Contact: "+request.Get("Contact")+";expires=600", "Service-Route: "+serviceRoute,
		"P-Associated-URI: "+sipIdentity+", "+telIdentity)
	f.phone.Expect("200")
	f.acceptSubscription(home)
	f.Decisions = nil
	return "Route: " + request.Get("Path")
}

// acceptSubscription answers the SUBSCRIBE that follows a user's first registration, if one has come.
func (f *fixture) acceptSubscription(home *siptest.Party) {
	f.T.Helper()
	for _, m := range home.Drain() {
		if m.Kind() != "SUBSCRIBE" {
			f.T.Fatalf("the home network got:\n%s", m.Text)
		}
		f.subscription = m
		home.Reply(m, 200, "Expires: 4000")
	}
}

func TestRegisterGoesHomeWithWhatTheNetworkAddsAndWithoutWhatTheHandsetForged(t *testing.T) {
	f := setUp(t, network)
	f.phone.Challenge("Path: <sip:evil;lr>", "P-Visited-Network-ID: evil", "P-Charging-Vector: icid-value=evil", "Route: <sip:"+gatewayAddress+";lr>",
		`Authorization: Digest username="a,b", integrity-protected="yes", nonce=""`)
	request := f.scscf.Expect("REGISTER").With("P-Visited-Network-ID", "ims.home.example").With("Route").
		Containing("Path: <sip:pcscf@10.0.0.1:5060;lr;flow=1").Containing(";orig-ioi=ims.home.example").Containing(`Digest username="a,b", nonce=""`)
	if strings.Contains(request.Text, "evil") {
		t.Errorf("a forged header got through:\n%s", request.Text)
	}
	f.scscf.Reply(request, 401, `WWW-Authenticate: Digest nonce="n", ck="00", IK="11", qop="auth"`)
	f.phone.Expect("401").Containing("WWW-Authenticate: Digest nonce=\"n\", qop=\"auth\"\r\n")
	f.phone.ExpectFailure(f.phone.Invite(landline), "403")
}

func TestASuccessThatWaitsForASlowStoreReachesTheHandsetWhole(t *testing.T) {
	f := setUp(t, network)
	f.Store.Delay = 10 * time.Millisecond
	f.phone.Challenge()
	f.Wait(f.Store.Delay)
	request := f.scscf.Expect("REGISTER")
	f.scscf.Reply(request, 200, "Contact: "+request.Get("Contact")+";expires=600", "Service-Route: "+serviceRoute)
	f.phone.ExpectNothing()
	f.Wait(f.Store.Delay)
	f.phone.Expect("200").With("Service-Route", serviceRoute)
}

func TestARoamerRegistersWithThePartnerAndCallsOnlyThroughIt(t *testing.T) {
	f := setUp(t, network)
	f.phone.Domain = "ims.unknown.example"
	f.phone.Challenge()
	f.phone.Expect("403")

	f.phone.Domain = "ims.partner.example"
	path := f.register(f.partner)
	f.phone.Invite(landline)
	f.partner.Expect("INVITE").With("Route", serviceRoute)
	f.scscf.ExpectFailure(f.scscf.Invite("sip:phone", path), "403")
	f.partner.Connect("sip:phone", f.phone.Party, path)
}

func TestTheServiceRouteIsEnforcedAndTheIdentityAsserted(t *testing.T) {
	f := setUp(t, network)
	f.register(f.scscf)
	for line, want := range map[string]string{
		"Route: <sip:" + gatewayAddress + ";lr>":        sipIdentity,
		"Route: <sip:neds@10.0.0.1;lr>":                 sipIdentity,
		"P-Asserted-Identity: <tel:+447700900999>":      sipIdentity,
		"From: <sip:anonymous@anonymous.invalid>;tag=1": sipIdentity,
		"P-Preferred-Identity: " + telIdentity:          telIdentity,
	} {
		f.phone.Invite(landline, line, "P-Served-User: <tel:+447700900999>", "P-Called-Party-ID: <tel:+15550100>", "Feature-Caps: *;+g.3gpp.loopback")
		f.scscf.Expect("INVITE").With("Route", serviceRoute).With("P-Asserted-Identity", want).
			With("P-Preferred-Identity").With("P-Served-User").With("P-Called-Party-ID").With("Feature-Caps")
	}
}

func TestWhatARegisteredHandsetIsRefused(t *testing.T) {
	f := setUp(t, network)
	f.register(f.scscf)
	for _, c := range []struct{ uri, line, status, reason string }{
		{landline, "P-Preferred-Identity: <tel:+447700900999>", "403", "forged_identity"},
		{landline, "From: <sip:+447700900999@ims.home.example>;tag=1", "403", "forged_identity"},
		{"tel:996447700900102", "Subject: x", "403", "internal_prefix"},
		{landline, "Require: sec-agree", "420", "sec_agree"},
	} {
		f.phone.ExpectFailure(f.phone.Invite(c.uri, c.line), c.status)
		f.ExpectDecisions("pcscf refused " + c.reason)
	}
	if log := f.Log.String(); !strings.Contains(log, "another's identity") || strings.Contains(log, "447700900") {
		t.Errorf("the log is:\n%s", log)
	}
	f.phone.Challenge("Proxy-Require: sec-agree")
	f.phone.Expect("420").With("Unsupported", "sec-agree")
	f.scscf.ExpectNothing()
}

func TestARegistrationIsBoundToItsFlowAndEnds(t *testing.T) {
	f := setUp(t, network)
	f.register(f.scscf)
	neighbour := f.Phone("+447700900101", "198.51.100.1:40001")
	neighbour.Invite(landline)
	f.Wait(time.Minute)
	if got := neighbour.Drain(); len(got) != 1 || got[0].Status != 403 {
		t.Errorf("another flow got %d responses, want only one 403", len(got))
	}
	f.phone.Request("OPTIONS", "sip:10.0.0.1")
	f.phone.Expect("200")
	f.Wait(10 * time.Minute)
	f.phone.ExpectFailure(f.phone.Invite(landline), "403")

	f.register(f.scscf)
	f.register(f.scscf, "Expires: 0")
	f.phone.ExpectFailure(f.phone.Invite(landline), "403")
}

func TestAHandsetBehindNATIsReachedOnItsFlowAndKeptOpen(t *testing.T) {
	const private = "sip:phone@192.168.0.2:5060"
	f := setUp(t, network)
	request := f.phone.Account.Register(netip.MustParseAddrPort("192.168.0.2:5060"), 600)
	request.Prepend("Via", "SIP/2.0/UDP 192.168.0.2:5060;rport;branch=z9hG4bK1")
	f.phone.Send(request)
	register := f.scscf.Expect("REGISTER")
	f.scscf.Reply(register, 200, "Contact: "+register.Get("Contact"), "Expires: 60")
	f.phone.Expect("200")
	f.acceptSubscription(f.scscf)

	f.scscf.Invite(private, "Route: "+register.Get("Path"), "X-Padding: "+strings.Repeat("x", 1500),
		"P-Asserted-Identity: <tel:+15550100>", "Privacy: id", "P-Charging-Vector: icid-value=1")
	invite := f.phone.Expect("INVITE").WithURI(private).Over(snapshot.UDP).With("P-Asserted-Identity").With("P-Charging-Vector")
	f.phone.Reply(invite, 200, "Contact: <"+private+">", "P-Asserted-Identity: <tel:+15550199>")
	f.scscf.Exchange(sim.CallerDialog(f.scscf.Expect("200").With("P-Asserted-Identity").Message), "INFO", f.phone.Party)
	f.phone.Exchange(sim.CalleeDialog(invite.Message, f.phone.Tag), "BYE", f.scscf)

	f.Wait(5 * time.Minute)
	if pings := f.phone.Drain(); len(pings) != 2 || pings[0].Text != "\r\n\r\n" {
		t.Errorf("a minute's registration had %d keep-alives", len(pings))
	}
}

func TestOnlyTheHandsetItselfMaySendInItsDialog(t *testing.T) {
	f := setUp(t, network)
	f.register(f.scscf)
	ours, _, _ := f.phone.Connect(landline, f.scscf)
	stranger := f.Party("203.0.113.9:40000")
	stranger.Within(ours, "BYE")
	stranger.Expect("403")
	f.Party("198.51.100.1:40002").Exchange(ours, "BYE", f.scscf)
}

func TestAForgedPathReachesNobody(t *testing.T) {
	f := setUp(t, network)
	path := f.register(f.scscf)
	f.scscf.ExpectFailure(f.scscf.Invite("sip:"+phoneAddress, strings.Replace(path, "flow=1", "flow=1a", 1)), "403")
	f.gateway.ExpectFailure(f.gateway.Invite("sip:"+phoneAddress, path), "403")
	f.phone.ExpectNothing()
}

func TestAnyReplicaReachesAHandsetThroughTheOneThatHoldsItsConnection(t *testing.T) {
	f := setUp(t, network)
	f.Run(strings.Replace(network, "roles: [", "aliases: [10.0.0.1], roles: [", 1), "10.0.0.2:5060")
	f.JoinReplicas()
	f.phone = f.Phone("+447700900101", "tcp://"+phoneAddress)
	path := f.register(f.scscf)
	f.scscf.Router = netip.MustParseAddrPort("10.0.0.2:5060")
	_, _, invite := f.scscf.Connect("sip:phone", f.phone.Party, path)
	if via := invite.Over(snapshot.TCP).First("Via"); invite.Source() != siptest.RouterAddress || !strings.Contains(via, "10.0.0.2") {
		t.Errorf("it came from %s with the Via %s", invite.Source(), via)
	}
	f.phone.Detach()
	f.scscf.ExpectFailure(f.scscf.Invite("sip:phone", path), "430")
}

func TestEmergencyCallsGoToTheLocalPeerWhateverElseIsTrue(t *testing.T) {
	f := setUp(t, network)
	for _, uri := range []string{"tel:999", "sip:112@ims.home.example;user=phone", "urn:service:sos.police"} {
		ours, theirs, invite := f.phone.Connect(uri, f.gateway, "P-Asserted-Identity: <tel:+15550100>", "Route: "+serviceRoute)
		invite.WithURI(uri).With("P-Asserted-Identity").With("Route")
		f.gateway.Exchange(theirs, "INFO", f.phone.Party)
		f.phone.Exchange(ours, "BYE", f.gateway)
	}
	f.phone.Domain = "ims.partner.example"
	f.register(f.partner)
	_, _, invite := f.phone.Connect("tel:999", f.gateway, "From: <tel:+15550100>;tag=1")
	invite.With("P-Asserted-Identity", sipIdentity, telIdentity)

	f.Store.Down = true
	f.phone.Connect("tel:999", f.gateway)
	f.Store.Delay = 2 * time.Second
	f.phone.Invite("tel:999")
	f.Wait(200 * time.Millisecond)
	f.gateway.Reply(f.gateway.Expect("INVITE"), 180)
	f.Wait(time.Minute)
	f.gateway.ExpectNothing()
	f.partner.ExpectNothing()
}

func TestWithNoEmergencyPeerTheHandsetIsToldToRedial(t *testing.T) {
	f := setUp(t, withoutGateway)
	f.phone.ExpectFailure(f.phone.Invite("tel:112"), "380").Containing("<type>emergency</type>")
}

func TestWithTheStoreDownOnlyWhatNeedsItFails(t *testing.T) {
	f := setUp(t, network)
	path := f.register(f.scscf)
	ours, _, _ := f.phone.Connect(landline, f.scscf)
	f.Store.Down = true
	f.phone.ExpectFailure(f.phone.Invite(landline), "500").With("Retry-After", "5")
	f.phone.Challenge()
	register := f.scscf.Expect("REGISTER")
	f.scscf.Reply(register, 200, "Contact: "+register.Get("Contact"))
	f.phone.Expect("500")
	f.phone.Exchange(ours, "BYE", f.scscf)
	f.scscf.Connect("sip:phone", f.phone.Party, path)
}

func TestARegisterWithAHostOfContactsGoesNoFurther(t *testing.T) {
	f := setUp(t, network)
	f.phone.Challenge("Contact: " + strings.Repeat("<sip:a>,", 32) + "<sip:a>")
	f.phone.Expect("400")
	f.scscf.ExpectNothing()
}
