// Package proxy is a transaction-stateful SIP proxy (RFC 3261 §16 and §17, RFC 6026). It owns transactions,
// forks, timers and the trust in neighbours, and leaves every routing choice to a Role.
//
// A neighbour is a peer, which the snapshot lists, or else a user agent, which is reached only on its own flow (RFC 5626).
//
// One event, which is a message, a timer or an answer from DNS, runs to its end before the next begins. That
// keeps responses in order, and lets roles do without locks.
package proxy

import (
	"cmp"
	crypto "crypto/rand"
	"fmt"
	"hash/maphash"
	"math/rand/v2"
	"net/netip"
	"runtime/debug"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/router/b2bua"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// The timers of RFC 3261.
const (
	t1 = 500 * time.Millisecond
	t2 = 4 * time.Second
	t4 = 5 * time.Second
	// transactionTimeout is Timers B, D, F, H, J, L and M.
	transactionTimeout = 64 * t1
	timerC             = 181 * time.Second
)

// Environment is the world around a core: real in a router, simulated in tests.
type Environment struct {
	Clock    clock.Clock
	Network  transport.Network
	Resolver transport.Resolver
	// Replicas is the channel to the router's other processes. It is nil for a lone one.
	Replicas transport.Network
	// Random must be unpredictable in a router, since it picks the branches that responses are matched by.
	Random   *rand.Rand
	Observer Observer
	// Monitor may be nil.
	Monitor Monitor
	Log     logr.Logger
	// Memory is how many bytes transactions may hold. Zero means DefaultMemory.
	Memory int64
}

// SecureRandom returns a generator that is fit for a router.
func SecureRandom() *rand.Rand {
	var seed [32]byte
	_, _ = crypto.Read(seed[:])            // it never fails
	return rand.New(rand.NewChaCha8(seed)) //nolint:gosec // ChaCha8 is a cryptographic generator
}

// Core is the proxy. It only joins its parts, and takes each message that arrives to the part that it is for.
type Core struct {
	env    Environment
	policy Policy

	loop         loop
	self         identity
	sender       sender
	transactions transactions
	limiter      limiter
	locator      locator
	health       health
	probers      probers
	aliases      aliasTable
	replicas     replicas
	loops        loopDetector
	recorder     recordRouter
	refreshes    targetRefreshes
	intercepted  b2bua.Interceptions
	finished     finished
}

// New returns a core that is ready to receive.
func New(env Environment, policy Policy, routing *snapshot.Snapshot, keys token.Keys) *Core {
	c := &Core{env: env, policy: policy, intercepted: b2bua.Interceptions{}}
	c.loop = loop{clock: env.Clock, eventEnded: c.eventEnded, panicked: c.reportPanic, alarm: env.Clock.NewAlarm(c.loop.expireTimers)}
	c.sender = sender{loop: &c.loop, network: env.Network, replicas: &c.replicas, log: env.Log, receive: c.handle}
	c.transactions = transactions{servers: map[serverKey]*server{}, clients: map[clientKey]*client{}, busyAt: env.Clock.Now() - transactionTimeout}
	c.limiter = limiter{loop: &c.loop, seed: maphash.MakeSeed(), memory: cmp.Or(env.Memory, DefaultMemory)}
	c.health = health{loop: &c.loop, self: &c.self, observer: env.Observer, penalties: map[healthKey]*penalty{}}
	c.locator = locator{loop: &c.loop, self: &c.self, health: &c.health, resolver: env.Resolver, random: env.Random, log: env.Log, names: nameCache{}}
	c.aliases = aliasTable{self: &c.self, sender: &c.sender, replicas: &c.replicas, byPeer: map[string][]alias{}}
	c.replicas = replicas{core: c, network: env.Replicas}
	c.loops = loopDetector{seed: maphash.MakeSeed(), headers: append([]string{message.Route}, policy.RoutingHeaders...)}
	c.recorder = recordRouter{self: &c.self, random: env.Random, signer: token.NewSigner(keys), refreshes: &c.refreshes}
	c.refreshes = targetRefreshes{policy.Targets}
	if env.Replicas != nil {
		c.self.replica = env.Replicas.Listeners()[0].Address
	}
	c.loop.do(func() {
		c.follow(routing)
		for _, role := range policy.Roles {
			if resident, is := role.(Resident); is {
				resident.Start(Host{c})
			}
		}
	})
	return c
}

func (c *Core) eventEnded() {
	c.finished.release()
	c.replicas.flushUrgent()
}

// Apply swaps in a snapshot. Calls in progress end on the one that they began with.
func (c *Core) Apply(routing *snapshot.Snapshot) {
	c.loop.do(func() {
		c.follow(routing)
		for _, role := range c.policy.Roles {
			if resident, is := role.(Reconfigured); is {
				resident.Reconfigure()
			}
		}
	})
}

func (c *Core) follow(routing *snapshot.Snapshot) {
	c.self.follow(c.env.Network.Listeners(), routing.Router)
	c.locator.follow(routing)
	c.probers = c.probers.follow(c, routing)
}

// Do runs work as an event, and waits for it.
func (c *Core) Do(work func()) { c.loop.do(work) }

// SetKeys swaps the keys that sign and check tokens.
func (c *Core) SetKeys(keys token.Keys) {
	c.loop.do(func() { c.recorder.signer = token.NewSigner(keys) })
}

// Load is how much a core has in hand.
type Load struct {
	// Transactions counts those of both sides, with the finished ones that wait for retransmissions.
	Transactions int
	// Unanswered counts the requests that have no final response yet.
	Unanswered int
	// Idle is the time since a request other than OPTIONS was answered.
	Idle time.Duration
	// Memory is the bytes that the transactions are reckoned to hold.
	Memory int64
}

// Load returns how much the core has in hand.
func (c *Core) Load() (load Load) {
	c.loop.do(func() {
		load = Load{Transactions: len(c.transactions.servers) + len(c.transactions.clients), Unanswered: c.transactions.unanswered, Idle: c.loop.now - c.transactions.busyAt, Memory: c.limiter.held.other + c.limiter.held.emergency}
	})
	return load
}

// Close stops the timers, and makes the core ignore whatever comes later.
func (c *Core) Close() { c.loop.close() }

// Host returns the core as a role sees it.
func (c *Core) Host() Host { return Host{c} }

// IsPeer reports whether an address is one that a peer sends from.
func (c *Core) IsPeer(remote netip.AddrPort) (is bool) {
	c.loop.do(func() {
		is = len(c.locator.directory().senders(transport.Source{Flow: transport.Flow{Remote: remote}})) > 0
	})
	return is
}

// IsNeighbour implements transport.Screen.
func (c *Core) IsNeighbour(remote netip.AddrPort) (is bool) {
	c.loop.do(func() { is = len(c.locator.directory().destinations.find(remote)) > 0 })
	return is
}

// Unread implements transport.Screen.
func (c *Core) Unread() { c.loop.do(func() { c.env.Observer.Refused(Overload) }) }

func (c *Core) reportPanic(cause any) {
	c.env.Observer.Refused(InternalError)
	c.env.Log.Error(fmt.Errorf("%v", cause), "a bug in Tandem failed one message; please report it", "stack", string(debug.Stack()))
}

// PeerHealth returns the health of each peer that has endpoints.
func (c *Core) PeerHealth() (peers []PeerHealth) {
	c.loop.do(func() {
		for i := range c.locator.peers.routing.Peers {
			if peer := &c.locator.peers.routing.Peers[i]; len(peer.Endpoints) > 0 {
				peers = append(peers, c.locator.healthOf(peer))
			}
		}
	})
	return peers
}
