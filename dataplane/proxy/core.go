// Package proxy is a transaction-stateful SIP proxy (RFC 3261 §16 and §17, RFC 6026). It owns transactions,
// forks, timers and the trust in neighbours, and leaves every routing choice to a Role.
//
// One event, which is a message, a timer or an answer from DNS, runs to its end before the next begins. That
// keeps responses in order, and lets roles do without locks.
package proxy

import (
	"fmt"
	"hash/maphash"
	"math/rand/v2"
	"runtime/debug"
	"sync"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/token"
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
	// Random must be unpredictable in a router, since it picks the branches that responses are matched by.
	Random   *rand.Rand
	Observer Observer
	Log      logr.Logger
}

// Core is the proxy.
type Core struct {
	env    Environment
	policy Policy
	seeds  [2]maphash.Seed

	mutex   sync.Mutex
	closed  bool
	now     clock.Time
	timers  clock.Queue
	alarm   clock.Alarm
	alarmAt clock.Time // zero when it is not set
	// deferred is work that the current event has put off, so that no role is re-entered.
	deferred []func()
	// current is the call being worked on, which a panic fails.
	current *Call
	buffer  []byte

	// unanswered counts the server transactions that have sent no final response.
	unanswered int

	servers map[serverKey]*server
	clients map[clientKey]*client
	self    identity
	peers   *directory
	names   nameCache
	health  health
	probers map[string]*prober
	signer  *token.Signer
}

// New returns a core that is ready to receive.
func New(env Environment, policy Policy, routing *snapshot.Snapshot, keys token.Keys) *Core {
	c := &Core{
		env: env, policy: policy, seeds: [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()},
		servers: map[serverKey]*server{}, clients: map[clientKey]*client{},
		names: nameCache{}, health: health{}, signer: token.NewSigner(keys),
	}
	c.alarm = env.Clock.NewAlarm(c.expireTimers)
	c.Apply(routing)
	return c
}

// Apply swaps in a snapshot. Calls in progress end on the one that they began with.
func (c *Core) Apply(routing *snapshot.Snapshot) {
	c.event(func() {
		c.self = newIdentity(c.env.Network.Listeners(), routing.Router)
		c.watchNames(routing)
		c.peers = newDirectory(routing, c.names)
		c.scheduleProbes(routing)
	})
}

// SetKeys swaps the keys that sign and check tokens.
func (c *Core) SetKeys(keys token.Keys) {
	c.event(func() { c.signer = token.NewSigner(keys) })
}

// Load is how much a core has in hand.
type Load struct {
	// Transactions counts those of both sides, with the finished ones that wait for retransmissions.
	Transactions int
	// Unanswered counts the requests that have no final response yet.
	Unanswered int
}

// Load returns how much the core has in hand.
func (c *Core) Load() (load Load) {
	c.event(func() { load = Load{Transactions: len(c.servers) + len(c.clients), Unanswered: c.unanswered} })
	return load
}

// Close stops the timers, and makes the core ignore whatever comes later.
func (c *Core) Close() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.closed = true
	c.alarm.Stop()
}

// event runs one piece of work, and all that follows from it.
func (c *Core) event(work func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.closed {
		return
	}
	c.now = c.env.Clock.Now()
	c.guard(work)
	for i := 0; i < len(c.deferred); i++ {
		c.guard(c.deferred[i])
	}
	clear(c.deferred)
	c.deferred = c.deferred[:0]
	// An alarm that turns out to be early is cheaper than moving it for every timer that stops.
	if next, running := c.timers.Next(); running && (c.alarmAt == 0 || next < c.alarmAt) {
		c.alarmAt = next
		c.alarm.Set(next)
	}
}

func (c *Core) later(work func()) { c.deferred = append(c.deferred, work) }

// guard keeps a bug that one message reaches from taking the other calls with it.
func (c *Core) guard(work func()) {
	defer func() {
		call := c.current
		c.current = nil
		if cause := recover(); cause != nil {
			c.reportPanic(cause)
			if call != nil {
				c.later(call.abort)
			}
		}
	}()
	work()
}

func (c *Core) reportPanic(cause any) {
	c.env.Observer.Refused(InternalError)
	c.env.Log.Error(fmt.Errorf("%v", cause), "a bug in Tandem failed one message; please report it", "stack", string(debug.Stack()))
}

// timersPerEvent lets messages in between the timers of a large batch.
const timersPerEvent = 256

func (c *Core) expireTimers() {
	c.event(func() {
		c.alarmAt = 0
		for range timersPerEvent {
			owner := c.timers.PopDue(c.now)
			if owner == nil {
				return
			}
			c.guard(owner.Expire)
		}
	})
}

// linger sets a timer that only forgets something. It is rounded up, so that many share one wake-up.
func (c *Core) linger(timer *clock.Timer, delay time.Duration, owner clock.Expirer) {
	c.timers.Set(timer, (c.now + delay + t1).Truncate(t1), owner)
}
