package scscf_test

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	alice, bob, carol = "+447700900101", "+447700900102", "+447700900103"
	landline          = "tel:+442079460000"

	firstAddress, secondAddress             = "10.0.0.31:5060", "10.0.0.32:5060"
	gatewayAddress, ipxAddress              = "10.0.0.20:5060", "10.0.0.21:5060"
	pcscfAddress, partnerAddress, otherCore = "10.0.0.40:5060", "10.0.0.41:5060", "10.0.0.42:5060"
)

var neighbours = siptest.Home("PCSCF, SCSCF, NeDS") +
	siptest.Peer("first", "AS", firstAddress) + siptest.Peer("second", "AS", secondAddress) +
	siptest.Peer("mgcf", "MGCF", gatewayAddress, `routes: [{prefix: "+"}]`, "emergency: true") +
	siptest.Peer("ipx", "IBCF", ipxAddress, `routes: [{prefix: "+1"}, {domain: far.example}]`) +
	siptest.Peer("pcscf", "PCSCF", pcscfAddress) + siptest.Peer("partner", "IBCF", partnerAddress) + siptest.Peer("other", "SCSCF", otherCore) +
	siptest.Resource("RoamingAgreement", "partner", `partner: {domain: ims.partner.example, countryCode: "33", peerRef: partner}`) +
	siptest.Resource("DomainSelectionPolicy", "p", `order: IMSThenCS, timeout: 5s, csRouting: {prefix: "996"}`)

// network gives Alice, Bob and Carol these filter criteria.
func network(criteria ...string) string {
	subscribers := []string{alice + ` aliases: ["sip:alice@ims.home.example"]`, bob, carol, "+447700900104 barred: true"}
	return neighbours + siptest.Profile("all", subscribers, "filterCriteria: ["+strings.Join(criteria, ", ")+"]",
		`ranges: [{first: "+447700900300", last: "+447700900399"}]`)
}

type fixture struct {
	*siptest.World
	alice, bob                  *siptest.Phone
	first, second, gateway, ipx *siptest.Party
}

func setUp(t *testing.T, network string) *fixture {
	t.Helper()
	return setUpIn(siptest.Empty(t), network)
}

func setUpIn(w *siptest.World, network string) *fixture {
	w.T.Helper()
	w.Run(network, siptest.RouterAddress)
	return &fixture{
		w, w.Phone(alice, "198.51.100.1:5060"), w.Phone(bob, "198.51.100.2:5060"),
		w.Party(firstAddress), w.Party(secondAddress), w.Party(gatewayAddress), w.Party(ipxAddress),
	}
}

func registered(t *testing.T, criteria ...string) *fixture {
	t.Helper()
	f := setUp(t, network(criteria...))
	f.alice.Register()
	f.bob.Register()
	return f
}

func sip(number string) string { return "sip:" + number + "@ims.home.example" }

// behind returns Carol's phone, which speaks as the P-CSCF at an address would for it, and registers it.
func (f *fixture) behind(address string, lines ...string) *siptest.Phone {
	f.T.Helper()
	phone := f.Phone(carol, address)
	phone.Register(append(lines, "Path: <sip:term@"+address+";lr>")...)
	return phone
}

const originating = "Route: <sip:scscf@10.0.0.1;lr;orig>"
