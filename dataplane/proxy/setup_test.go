package proxy_test

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
)

const (
	aliceAddress = "10.0.0.10:5060"
	bobAddress   = "10.0.0.20:5060"
	carolAddress = "10.0.0.30:5060"
	bobURI       = "sip:bob@" + bobAddress
)

// The router's role is only there to satisfy the schema: these tests bring their own.
var (
	justAlice  = siptest.Home("NeDS") + siptest.Peer("alice", "SCSCF", aliceAddress)
	threePeers = justAlice + siptest.Peer("bob", "IBCF", bobAddress) + siptest.Peer("carol", "IBCF", carolAddress)
)

type roleFunc func(*proxy.Call)

func (f roleFunc) Route(call *proxy.Call) { f(call) }

// relay follows the Route set, or forks in parallel to each peer named in X-Peers.
func relay(call *proxy.Call) {
	for name := range call.Request.Values("X-Peers") {
		var peers []*snapshot.Peer
		for name := range strings.SplitSeq(name, "/") {
			peers = append(peers, call.Routing.Peer(name))
		}
		call.Forward(call.Request, proxy.Target{Peers: peers})
	}
	if !call.Request.Has("X-Peers") {
		call.Forward(call.Request, proxy.Target{})
	}
}

func coreWith(role roleFunc) siptest.Builder { return coreWithRole(role) }

func coreWithRole(role proxy.Role) siptest.Builder {
	return func(env proxy.Environment, routing *snapshot.Snapshot, keys token.Keys) *proxy.Core {
		return proxy.New(env, proxy.Policy{
			Roles:          map[string]proxy.Role{"relay": role},
			ChooseRole:     func(*proxy.Call, string) string { return "relay" },
			Entering:       ims.EnterTrustDomain,
			Leaving:        ims.LeaveTrustDomain,
			RoutingHeaders: []string{ims.ServedUser},
		}, routing, keys)
	}
}

type fixture struct {
	*siptest.World
	alice, bob, carol *siptest.Party
}

func setUp(t *testing.T) *fixture { return setUpWith(t, threePeers, relay) }

func setUpWith(t *testing.T, network string, role roleFunc, listen ...string) *fixture {
	t.Helper()
	w := siptest.Empty(t)
	w.AddRouter(coreWith(role), siptest.Compile(t, network), append([]string{siptest.RouterAddress}, listen...)...)
	return &fixture{w, w.Party(aliceAddress), w.Party(bobAddress), w.Party(carolAddress)}
}

// connect sets up a call from Alice to Bob, and returns their ends of it.
func (f *fixture) connect(lines ...string) (alices, bobs *sim.Dialog) {
	f.T.Helper()
	alices, bobs, _ = f.alice.Connect(bobURI, f.bob, lines...)
	return alices, bobs
}

func kinds(messages []*siptest.Message) string {
	var all []string
	for _, m := range messages {
		all = append(all, m.Kind())
	}
	return strings.Join(all, " ")
}

func expectKinds(t *testing.T, party *siptest.Party, want string) {
	t.Helper()
	if got := kinds(party.Drain()); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
