// Package siptest runs call flows as SIP text against the real routing code, in memory and on a fake clock.
package siptest

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/go-logr/logr/funcr"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/router/handover"
	"github.com/tandem-ims/tandem/internal/router/roles"
	"github.com/tandem-ims/tandem/internal/token"
)

// RouterAddress is where a world's first router listens, on UDP and TCP.
const RouterAddress = "10.0.0.1:5060"

// T is what a world needs of a test, so that property tests can use one too.
type T interface {
	Helper()
	Logf(format string, args ...any)
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
	Failed() bool
	Cleanup(func())
}

// World is a network with a router in it.
type World struct {
	*sim.Network
	*Router
	T    T
	Keys token.Keys
	// Store is in Systems, which each router that Tandem builds takes a copy of.
	Store   *Store
	Systems outside.Systems
	// Memory, unless it is zero, is what the transactions of each later router may hold.
	Memory int64
	// Decisions are those made so far, each as "role outcome reason".
	Decisions []string
	// Refusals count what the cores refused, and Failures list each "peer failure".
	Refusals map[proxy.Refusal]int
	Failures []string
	// Log is all that the routers have logged.
	Log strings.Builder

	routers []*Router
	ids     int
}

// Router is one router process.
type Router struct {
	*proxy.Core
	*handover.Handsets
	Host *sim.Host

	// Kept says for how long the router has asked each neighbour's connection to be kept, and Disconnected which it has closed.
	Kept         map[netip.AddrPort]time.Duration
	Disconnected map[netip.AddrPort]bool

	channel *sim.Host
}

// keeper is a router's network, which notes what is asked of its connections.
type keeper struct {
	*sim.Host
	router *Router
}

func (k keeper) Keep(flow transport.Flow, _ uint64, lasts time.Duration) {
	k.router.Kept[flow.Remote] = lasts
}

func (k keeper) Disconnect(flow transport.Flow, _ uint64) {
	k.router.Disconnected[flow.Remote] = true
}

// Builder makes a router's core.
type Builder func(proxy.Environment, *snapshot.Snapshot, token.Keys) *proxy.Core

// New returns a world whose router runs a network, given as YAML.
func New(t T, network string) *World {
	t.Helper()
	w := Empty(t)
	w.Run(network, RouterAddress)
	return w
}

// Run starts a router with the real roles on a network, given as YAML with its Secrets.
func (w *World) Run(network string, listen ...string) *Router {
	w.T.Helper()
	w.Systems.Secrets = load(w.T, network).secrets
	return w.AddRouter(w.Tandem, Compile(w.T, network), listen...)
}

// Tandem builds a router with the real roles.
func (w *World) Tandem(env proxy.Environment, routing *snapshot.Snapshot, keys token.Keys) *proxy.Core {
	systems := w.Systems
	core := dataplane.NewCore(env, &systems, routing, keys)
	w.Systems.Pushes = systems.Pushes
	return core
}

// JoinReplicas makes the world's routers replicas of each other.
func (w *World) JoinReplicas() {
	var addresses []netip.AddrPort
	for _, router := range w.routers {
		addresses = append(addresses, router.channel.Listeners()[0].Address)
	}
	for _, router := range w.routers {
		router.SetReplicas(addresses)
	}
	w.Wait(0)
}

// Empty returns a world with no router yet. When the test ends, it checks that no router has panicked or
// been left holding a transaction.
func Empty(t T) *World {
	w := &World{Network: &sim.Network{}, T: t, Keys: token.NewKeys(), Refusals: map[proxy.Refusal]int{}}
	w.Store = &Store{Memory: store.NewMemory(&w.Clock), clock: &w.Clock}
	w.Systems.Store = w.Store
	t.Cleanup(w.checkNothingLeft)
	return w
}

// AddRouter starts a router. The first is the one that parties send to.
func (w *World) AddRouter(build Builder, routing *snapshot.Snapshot, listen ...string) *Router {
	w.T.Helper()
	router := &Router{Host: w.attach(listen...), Kept: map[netip.AddrPort]time.Duration{}, Disconnected: map[netip.AddrPort]bool{}}
	router.channel = w.attach("udp://" + netip.AddrPortFrom(router.Host.Listeners()[0].Address.Addr(), 5059).String())
	router.Core = build(proxy.Environment{
		Replicas: router.channel, Memory: w.Memory,
		Clock: &w.Clock, Network: keeper{router.Host, router}, Resolver: w.Network, Observer: (*observer)(w),
		Random: rand.New(rand.NewPCG(1, uint64(len(w.routers)))),
		Log:    funcr.New(w.log, funcr.Options{Verbosity: 1}),
	}, routing, w.Keys)
	router.Handsets = handover.Of(router.Core)
	router.Host.Serve(router.Core)
	router.channel.Serve(router.Replicas())
	w.routers = append(w.routers, router)
	if w.Router == nil {
		w.Router = router
	}
	return router
}

func (w *World) log(_, line string) {
	w.T.Logf("%s", line)
	w.Log.WriteString(line + "\n")
}

func (w *World) attach(addresses ...string) *sim.Host {
	w.T.Helper()
	var listeners []transport.Listener
	for _, address := range addresses {
		parsed, err := transport.ParseListeners(address)
		if err != nil {
			w.T.Fatalf("%v", err)
		}
		listeners = append(listeners, parsed...)
	}
	return w.Attach(listeners...)
}

// Wait lets time pass.
func (w *World) Wait(duration time.Duration) { w.Clock.Advance(duration) }

// Name makes a query resolve to UDP addresses.
func (w *World) Name(query transport.Query, ttl time.Duration, addresses ...string) {
	server := transport.Server{Protocol: snapshot.UDP}
	for _, address := range addresses {
		server.Addresses = append(server.Addresses, netip.MustParseAddrPort(address))
	}
	if w.Names == nil {
		w.Names = map[transport.Query]transport.Answer{}
	}
	w.Names[query] = transport.Answer{Servers: []transport.Server{server}, TTL: ttl}
}

// ExpectDecisions checks the decisions made since the last check.
func (w *World) ExpectDecisions(want ...string) {
	w.T.Helper()
	if !slices.Equal(w.Decisions, want) {
		w.T.Errorf("decisions are %q, want %q", w.Decisions, want)
	}
	w.Decisions = nil
}

// ExpectRefusals checks how often the core has refused a message for a reason.
func (w *World) ExpectRefusals(reason proxy.Refusal, want int) {
	w.T.Helper()
	if w.Refusals[reason] != want {
		w.T.Errorf("refusals are %v, want %d of %s", w.Refusals, want, reason)
	}
}

func (w *World) checkNothingLeft() {
	if w.T.Failed() {
		return
	}
	w.Wait(5 * time.Minute)
	w.ExpectRefusals(proxy.InternalError, 0)
	for _, router := range w.routers {
		if load := router.Load(); load.Transactions+load.Unanswered > 0 || load.Memory != 0 {
			w.T.Errorf("five minutes after the test, a router still holds %+v", load)
		}
	}
}

type observer World

func (o *observer) Decided(role, _ string, decision proxy.Decision) {
	if definition := roles.Labelled(role); slices.Contains(roles.All, definition) && !definition.Decisions.Declares(decision) {
		o.T.Errorf("%s has not declared %+v", role, decision)
	}
	o.Decisions = append(o.Decisions, role+" "+decision.Outcome+" "+decision.Reason)
}

func (o *observer) Refused(refusal proxy.Refusal) { o.Refusals[refusal]++ }

func (o *observer) EndpointFailed(peer string, failure proxy.Failure) {
	o.Failures = append(o.Failures, peer+" "+string(failure))
}
