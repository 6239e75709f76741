package neds_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	callerAddress  = "10.0.0.10:5060"
	scscfAddress   = "10.0.0.11:5060"
	gatewayAddress = "10.0.0.20:5060"
	subscriber     = "+447700900101"
	inIMS          = "sip:+447700900101@ims.home.example;user=phone"
	inCS           = "sip:996447700900101;phone-context=ims.home.example@ims.home.example;user=phone"
	back           = "<sip:odi-1@" + scscfAddress + ";lr>"
	route          = "Route: <sip:neds@10.0.0.1;lr>, " + back
	fromGateway    = "Via: SIP/2.0/UDP " + gatewayAddress + ";branch=z9hG4bKgw"
	csRouting      = `csRouting: {prefix: "996"}`
)

// The S-CSCF is two parties, so that what it sends and what it gets back can be told apart.
type fixture struct {
	*siptest.World
	caller, scscf, gateway *siptest.Party
	hss                    *labhss.HSS
}

func policy(name, order string, fields ...string) string {
	if !strings.Contains(strings.Join(fields, ""), "csRouting") {
		fields = append(fields, csRouting)
	}
	return siptest.Resource("DomainSelectionPolicy", name, strings.Join(append(fields, "order: "+order, "timeout: 5s"), ", "))
}

func setUp(t *testing.T, policies string) fixture {
	t.Helper()
	return setUpIn(siptest.Empty(t), policies)
}

func setUpIn(w *siptest.World, policies string) fixture {
	w.T.Helper()
	database := labhss.New("ims.home.example", &w.Clock, labhss.Subscriber{Private: "alice", Public: []string{"tel:" + subscriber}})
	if strings.Contains(policies, withHSS) {
		w.Systems.HSS = database.InMemory(nil, time.Minute)
	}
	network := siptest.Home("NeDS", `aliases: [10.0.0.1, 10.0.0.2]`) + siptest.Peer("in", "SCSCF", callerAddress) + siptest.Peer("out", "SCSCF", scscfAddress) +
		siptest.Peer("mgcf", "MGCF", gatewayAddress) + policies
	if w.Systems.HSS != nil {
		network = strings.Replace(network, "domain: ims.home.example,", "domain: ims.home.example, hss: {addresses: [127.0.0.1]},", 1)
	}
	for _, address := range replicas {
		w.Run(network, address.String())
	}
	return fixture{w, w.Party(callerAddress), w.Party(scscfAddress), w.Party(gatewayAddress), database}
}

// withHSS, among the policies, gives the network an HSS.
const withHSS = "\n# with an HSS\n"

var replicas = []netip.AddrPort{netip.MustParseAddrPort(siptest.RouterAddress), netip.MustParseAddrPort("10.0.0.2:5060")}

// elsewhere is call, by way of the other replica.
func (f fixture) elsewhere(lines ...string) *siptest.Message {
	f.caller.Router = replicas[1]
	defer func() { f.caller.Router = replicas[0] }()
	return f.call(lines...)
}

func (f fixture) call(lines ...string) *siptest.Message {
	return f.caller.Invite(inIMS, append(lines, route)...)
}

// attempt takes the next attempt, which must be for this URI, and acknowledges it as an S-CSCF would.
func (f fixture) attempt(uri string) *siptest.Message {
	f.T.Helper()
	invite := f.scscf.Expect("INVITE").WithURI(uri).With("Route", back)
	f.scscf.Reply(invite, 100)
	return invite
}

func (f fixture) fail(attempt *siptest.Message, status int) {
	f.T.Helper()
	f.scscf.Reply(attempt, status)
	f.scscf.Expect("ACK")
}

func (f fixture) cancelled() {
	f.T.Helper()
	f.scscf.Reply(f.scscf.Expect("CANCEL"), 200)
}

// inBothDirections runs a test with each domain first.
func inBothDirections(t *testing.T, test func(f fixture, first, second string), fields ...string) {
	t.Run("IMSThenCS", func(t *testing.T) { test(setUp(t, policy("p", "IMSThenCS", fields...)), inIMS, inCS) })
	t.Run("CSThenIMS", func(t *testing.T) { test(setUp(t, policy("p", "CSThenIMS", fields...)), inCS, inIMS) })
}
