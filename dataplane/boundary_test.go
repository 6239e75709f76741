package dataplane_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// strained is a router that sheds all but emergencies while it is overloaded.
type strained struct {
	*proxy.Core
	overloaded bool
}

func (s *strained) Receive(source transport.Source, data []byte) {
	source.Overloaded = s.overloaded
	s.Core.Receive(source, data)
}

// twoHops is a P-CSCF and an S-CSCF in routers of their own, with a neighbour of each kind.
type twoHops struct {
	*siptest.World
	edge, core                          *strained
	phone, roamer                       *siptest.Phone
	gateway, stranger, carrier, service *siptest.Party
}

const (
	coreAt, roaming = "10.0.0.2:5060", "+447700900102"
	local           = "sip:ptt@ptt.home.example"
	asRoamer        = "P-Asserted-Identity: <tel:" + roaming + ">"
	originating     = "Route: <sip:scscf@" + coreAt + ";lr;orig>"
)

func newTwoHops(t *testing.T) *twoHops {
	t.Helper()
	w := siptest.Empty(t)
	run := func(network, address string) *strained {
		router := w.Run(network, "udp://"+address)
		s := &strained{Core: router.Core}
		router.Host.Serve(s)
		return s
	}
	atCore := func(party *siptest.Party) *siptest.Party {
		party.Router = netip.MustParseAddrPort(coreAt)
		return party
	}
	h := &twoHops{World: w, phone: w.Phone(subscriber, "198.51.100.1:5060"), roamer: w.Phone(roaming, "10.0.0.41:5060"), service: w.Party("10.0.0.31:5060")}
	h.edge = run(siptest.Home("PCSCF")+siptest.Peer("core", "SCSCF", coreAt, "emergency: true")+siptest.Peer("ptt", "AS", "10.0.0.31")+
		siptest.Resource("LocalService", "ptt", `uri: "`+local+`", peerRef: ptt`), siptest.RouterAddress)
	h.core = run(siptest.Home("SCSCF, VCSCF")+siptest.Peer("edge", "PCSCF", siptest.RouterAddress)+siptest.Profile("all", []string{subscriber, roaming})+
		siptest.Peer("mgcf", "MGCF", "10.0.0.20", `routes: [{prefix: "+"}]`, "emergency: true")+
		siptest.Peer("stranger", "IBCF", "10.0.0.21", "untrusted: true", `routes: [{prefix: "+1"}]`)+siptest.Peer("carrier", "IBCF", "10.0.0.22")+
		siptest.Peer("partner", "IBCF", "10.0.0.41")+
		siptest.Resource("RoamingAgreement", "partner", `partner: {domain: ims.partner.example, countryCode: "33", peerRef: partner}, inbound: {loopback: true}`), coreAt)
	h.gateway, h.stranger, h.carrier = atCore(w.Party("10.0.0.20:5060")), atCore(w.Party("10.0.0.21:5060")), atCore(w.Party("10.0.0.22:5060"))
	atCore(h.roamer.Party)
	h.phone.Register()
	h.roamer.Register("Path: <sip:10.0.0.41;lr>")
	return h
}

var (
	// Each is a way of claiming priority.
	priorityClaims = []string{"Resource-Priority: esnet.1", "resource-PRIORITY: wps.0, ets.0", "Priority: psap-callback", "priority: urgent, PSAP-Callback;x"}
	// Nobody but our own nodes may make these claims.
	ownClaims = append([]string{"P-Charging-Function-Addresses: ccf=forged", "Tandem-CS-Transit: forged"}, priorityClaims...)
	allClaims = append([]string{
		"P-Asserted-Identity: <sip:forged@x>", "P-Served-User: <sip:forged@x>", "P-Asserted-Service: forged", "Remote-Party-ID: <sip:forged@x>",
		"P-Charging-Vector: icid-value=forged", "P-Charge-Info: <sip:forged@x>", "P-Access-Network-Info: forged;network-provided",
		`Feature-Caps: *;+g.3gpp.loopback="forged"`, `Feature-Caps: *;+g.3gpp.trf="<sip:forged>"`, "P-Delegated-Service: forged", "Attestation-Info: forged",
	}, ownClaims...)
)

func expectNoClaims(t *testing.T, m *siptest.Message) {
	t.Helper()
	for _, claim := range []string{"forged", "resource-priority", "psap-callback"} {
		if strings.Contains(strings.ToLower(m.Text), claim) {
			t.Errorf("%s is in:\n%s", claim, m.Text)
		}
	}
}

// claimant is a neighbour at an edge, and a call of its that passes more than one role.
type claimant struct {
	party, far *siptest.Party
	uri        string
	lines      []string
	claims     []string
	// next is the router that must not give its calls a higher rank.
	next *strained
}

var claimants = map[string]func(*twoHops) claimant{
	"a handset": func(h *twoHops) claimant {
		return claimant{h.phone.Party, h.gateway, elsewhere, nil, allClaims, h.core}
	},
	"an untrusted peer": func(h *twoHops) claimant {
		return claimant{h.stranger, h.phone.Party, "tel:" + subscriber, nil, allClaims, h.edge}
	},
	"a local service": func(h *twoHops) claimant {
		return claimant{h.service, h.roamer.Party, "tel:" + roaming, []string{"P-Asserted-Identity: <tel:" + subscriber + ">"},
			append([]string{`Feature-Caps: *;+g.3gpp.trf="<sip:forged>"`}, ownClaims...), h.core}
	},
	"a partner, for our roamer": func(h *twoHops) claimant {
		return claimant{h.roamer.Party, h.phone.Party, "tel:" + subscriber, []string{originating, asRoamer}, ownClaims, h.edge}
	},
	"a partner, looping back": func(h *twoHops) claimant {
		return claimant{h.roamer.Party, h.phone.Party, "tel:" + subscriber,
			[]string{"Route: <sip:vcscf@" + coreAt + ";lr;iotl=homeA-visitedA>", "P-Asserted-Identity: <tel:+33639980001>"}, ownClaims, h.edge}
	},
}

func TestClaimsAreRemovedFromRequestsAndResponsesAtEveryEdge(t *testing.T) {
	for name, find := range claimants {
		t.Run(name, func(t *testing.T) {
			c := find(newTwoHops(t))
			ours, theirs, invite := c.party.Connect(c.uri, c.far, append(c.lines, c.claims...)...)
			expectNoClaims(t, invite)
			c.party.Within(ours, "UPDATE", c.claims...)
			update := c.far.Expect("UPDATE")
			expectNoClaims(t, update)
			c.far.Reply(update, 200)
			c.party.Expect("200")
			c.far.Within(theirs, message.Bye)
			c.party.Reply(c.party.Expect(message.Bye), 200, c.claims...)
			expectNoClaims(t, c.far.Expect("200"))
		})
	}
}

func TestNoRouterRanksACallByAClaimFromAnEdge(t *testing.T) {
	for name, find := range claimants {
		for _, claim := range priorityClaims {
			for _, hop := range []string{"first", "next"} {
				t.Run(name+" "+claim+" "+hop, func(t *testing.T) {
					h := newTwoHops(t)
					c := find(h)
					for _, router := range []*strained{h.edge, h.core} {
						router.overloaded = (router == c.next) == (hop == "next")
					}
					c.party.Invite(c.uri, append(c.lines, claim)...)
					c.far.ExpectNothing()
					h.ExpectRefusals(proxy.Overload, 1)
				})
			}
		}
	}
}

func TestRealEmergenciesKeepTheirRankOverTwoHops(t *testing.T) {
	h := newTwoHops(t)
	h.edge.overloaded, h.core.overloaded = true, true
	h.phone.Connect("tel:999", h.gateway)
	h.phone.Connect("urn:service:sos", h.gateway)
	for _, caller := range []*siptest.Party{h.gateway, h.carrier, h.roamer.Party} {
		_, _, invite := caller.Connect("tel:"+subscriber, h.phone.Party, "Priority: psap-callback", "Resource-Priority: esnet.0")
		invite.With("Priority", "psap-callback").With("Resource-Priority", "esnet.0")
	}
	h.ExpectRefusals(proxy.Overload, 0)
}

func TestAHandsetKeepsWhatIsItsOwnToSay(t *testing.T) {
	h := newTwoHops(t)
	uri := "sip:+442079460000@ims.home.example;user=phone"
	_, _, invite := h.phone.Connect(uri+";iotl=homeA-visitedA", h.gateway, "Priority: urgent", "P-Access-Network-Info: 3GPP-E-UTRAN-FDD")
	invite.WithURI(uri).With("Priority", "urgent").With("P-Access-Network-Info", "3GPP-E-UTRAN-FDD")
}

func TestAServerThatIsALocalServiceTooHandsPriorityBack(t *testing.T) {
	w := siptest.New(t, siptest.Home("PCSCF, SCSCF")+siptest.Peer("carrier", "IBCF", "10.0.0.22")+siptest.Peer("ptt", "AS", "10.0.0.31")+
		siptest.Resource("LocalService", "ptt", `uri: "`+local+`", peerRef: ptt`)+
		siptest.Profile("all", []string{subscriber}, "filterCriteria: [{priority: 1, when: {methods: [INVITE]}, server: {peerRef: ptt}}]"))
	phone, server := w.Phone(subscriber, "198.51.100.1:5060"), w.Party("10.0.0.31:5060")
	phone.Register()
	w.Party("10.0.0.22:5060").Invite("tel:"+subscriber, "Priority: psap-callback")
	server.HandBack(server.Expect(message.Invite), "tel:"+subscriber)
	phone.Expect(message.Invite).With("Priority", "psap-callback")
}
