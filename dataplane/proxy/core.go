// Package proxy is a transaction-stateful SIP proxy (RFC 3261 §16 and §17, RFC 6026). It owns transactions,
// forks, timers and the trust in neighbours, and leaves every routing choice to a Role.
//
// One event, which is a message, a timer or an answer from DNS, runs to its end before the next begins. That
// keeps responses in order, and lets roles do without locks.
package proxy

import (
	crypto "crypto/rand"
	"hash/maphash"
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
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

// Core is the proxy.
type Core struct {
	env    Environment
	policy Policy
	seed   maphash.Seed
	posted mailbox
	// shedTags is nil until an INVITE has been shed.
	shedTags atomic.Pointer[shedTags]

	mutex    sync.Mutex
	closed   bool
	now      clock.Time
	timers   clock.Queue
	alarm    clock.Alarm
	alarmAt  clock.Time // zero when it is not set
	deferred []func()
	// current is the call being worked on, which a panic fails.
	current *Call
	buffer  []byte
	// draft is a message that is being sent, and is not kept.
	draft    message.Message
	spares   spares
	finished finished

	// unanswered counts the server transactions that have sent no final response.
	unanswered int
	// busyAt is when a request other than a ping was last answered.
	busyAt clock.Time
	held   memory
	mix    mix
	rates  rateTable

	servers     map[serverKey]*server
	clients     map[clientKey]*client
	self        identity
	peers       *directory
	intercepted map[farEnd]*interception
	names       nameCache
	health      health
	probers     map[string]*prober
	signer      *token.Signer
	replicas    replicas
	// aliases are by the name of their peer, newest first.
	aliases map[string][]alias
	closing disconnection
}

// New returns a core that is ready to receive.
func New(env Environment, policy Policy, routing *snapshot.Snapshot, keys token.Keys) *Core {
	c := &Core{
		env: env, policy: policy, seed: maphash.MakeSeed(),
		servers: map[serverKey]*server{}, clients: map[clientKey]*client{},
		intercepted: map[farEnd]*interception{}, busyAt: env.Clock.Now() - transactionTimeout, names: nameCache{}, health: health{},
		aliases: map[string][]alias{}, signer: token.NewSigner(keys),
	}
	c.alarm = env.Clock.NewAlarm(c.expireTimers)
	c.replicas = replicas{core: c, network: env.Replicas}
	if env.Replicas != nil {
		c.replicas.own = env.Replicas.Listeners()[0].Address
	}
	c.event(func() {
		c.follow(routing)
		for _, role := range policy.Roles {
			if resident, is := role.(Resident); is {
				resident.Start(Host{c})
			}
		}
	})
	return c
}

// Apply swaps in a snapshot. Calls in progress end on the one that they began with.
func (c *Core) Apply(routing *snapshot.Snapshot) {
	c.event(func() {
		c.follow(routing)
		for _, role := range c.policy.Roles {
			if resident, is := role.(Reconfigured); is {
				resident.Reconfigure()
			}
		}
	})
}

func (c *Core) follow(routing *snapshot.Snapshot) {
	c.self = newIdentity(c.env.Network.Listeners(), routing.Router)
	c.watchNames(routing)
	c.peers = newDirectory(routing, c.names)
	c.scheduleProbes(routing)
}

// Do runs work as an event, and waits for it.
func (c *Core) Do(work func()) { c.event(work) }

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
	// Idle is the time since a request other than OPTIONS was answered.
	Idle time.Duration
	// Memory is the bytes that the transactions are reckoned to hold.
	Memory int64
	// Connections counts those that Disconnect has yet to close.
	Connections int
}

// Load returns how much the core has in hand.
func (c *Core) Load() (load Load) {
	c.event(func() {
		load = Load{Transactions: len(c.servers) + len(c.clients), Unanswered: c.unanswered, Idle: c.now - c.busyAt, Memory: c.held.other + c.held.emergency}
		load.Connections = len(c.closing.flows)
	})
	return load
}

// Close stops the timers, and makes the core ignore whatever comes later.
func (c *Core) Close() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.closed = true
	c.alarm.Stop()
}

func (c *Core) newID() string { return strconv.FormatUint(c.env.Random.Uint64()|1<<63, 36) }
