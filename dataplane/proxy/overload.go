package proxy

import (
	"cmp"
	"encoding/binary"
	"hash/maphash"
	"net/netip"
	"time"

	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Priority says which requests are turned away first when there is not room for all.
type Priority uint8

// The priorities, lowest first.
const (
	// Registering is below a call, since anybody can send a REGISTER.
	Registering Priority = iota
	Ordinary
	// InProgress is whatever belongs to a call that has been let in.
	InProgress
	// Emergency has memory of its own, so that it neither crowds out the rest nor is crowded out.
	Emergency
)

// DefaultMemory is what transactions may hold: enough for some 12,000 calls a second, sustained.
const DefaultMemory = 2 << 30

// memoryShares are the hundredths of that at which each priority is refused.
var memoryShares = [...]int64{Registering: 40, Ordinary: 60, InProgress: 75, Emergency: 25}

// What a server transaction is reckoned to hold, with its call and its client transaction.
const (
	transactionOverhead = 600
	// Until it is answered, a request is kept as text, as two lists of headers, and as the bytes that were sent.
	copiesUntilAnswered = 5
	// smallestRequest is what a shorter one counts as, since its lists take as much room.
	smallestRequest = 600
)

// memory is what the server transactions are reckoned to hold, in bytes.
type memory struct{ emergency, other int64 }

func (m *memory) pool(emergency bool) *int64 {
	if emergency {
		return &m.emergency
	}
	return &m.other
}

// hold changes what a transaction is reckoned to hold.
func (s *server) hold(bytes int) {
	*s.core.held.pool(s.emergency) += int64(bytes) - int64(s.held)
	s.held = int32(bytes)
}

func (c *Core) priorityOf(in arrival) Priority {
	switch {
	case in.ToTag != "" || in.Method == message.Ack:
		return InProgress
	case in.Method == message.Options && !in.link.handset:
		return InProgress // a refused probe would stop the peer's emergency calls too
	case c.policy.Prioritise != nil:
		return c.policy.Prioritise(c.peers.routing, in.Message, !in.link.untrusted)
	default:
		return Ordinary
	}
}

// shortage returns why there is no room for a new request, or "".
func (c *Core) shortage(in arrival, priority Priority) Refusal {
	limit := cmp.Or(c.env.Memory, DefaultMemory) / 100 * memoryShares[priority]
	if in.link.handset && priority == Emergency {
		limit -= limit / 3 // anybody can make such a call, and peers' must still get in
	}
	if in.link.internal {
		return ""
	}
	weighs := priority < InProgress && c.mix.add(priority, in.link.handset, in.size)
	switch {
	case in.link.handset && !c.withinRate(in.link.Remote, priority):
		return RateLimited
	case in.Method != message.Ack && *c.held.pool(priority == Emergency) >= limit, in.overloaded && weighs:
		return Overload
	default:
		return ""
	}
}

// mix weighs the recent new requests of each kind against all of them and all that was refused, so that no flood gets
// another kind shed.
type mix struct {
	fromPeers, fromHandsets [InProgress]int
	total                   int
}

const mixMemory, negligibleShare = 1024, 16

// add counts a request, and reports whether its kind is common enough to be a cause of overload.
func (m *mix) add(priority Priority, handset bool, size int) bool {
	m.addOther(size)
	count := &m.fromPeers[priority]
	if handset {
		count = &m.fromHandsets[priority]
	}
	*count += message.Weight(size)
	return *count*negligibleShare >= m.total
}

func (m *mix) addOther(size int) {
	m.total += message.Weight(size)
	if m.total >= mixMemory {
		m.total /= 2
		for i := range InProgress {
			m.fromPeers[i], m.fromHandsets[i] = m.fromPeers[i]/2, m.fromHandsets[i]/2
		}
	}
}

// The requests a second that a sender which is no peer may make, with two seconds' worth at once. Many handsets
// can share an address behind NAT.
const (
	ratePerFlow    = 500
	ratePerAddress = 5000
	burstTime      = 2 * time.Second
)

// rateTable holds, for each hash of a source, the time until which it has used up its allowance. It has a fixed
// size, so no number of sources can grow it. Its pages are made as they are used, since a simulation starts a core
// for every call.
type rateTable [ratePage]*[ratePage]clock.Time

const ratePage = 1 << 8

// withinRate counts each priority apart, so a flood does not keep its neighbours behind one NAT from hanging up
// or calling for help.
func (c *Core) withinRate(source netip.AddrPort, priority Priority) bool {
	ip := source.Addr().As16()
	key := binary.BigEndian.AppendUint16(append(append(c.buffer[:0], byte(priority)), ip[:]...), source.Port())
	address := key[:len(key)-2]
	if source.Addr().Is6() {
		address = address[:len(address)-8] // one subscriber has a whole /64
	}
	return c.spend(key, ratePerFlow) && c.spend(address, ratePerAddress)
}

func (c *Core) spend(source []byte, perSecond time.Duration) bool {
	hash := maphash.Bytes(c.seed, source)
	page := &c.rates[hash/ratePage%ratePage]
	if *page == nil {
		*page = new([ratePage]clock.Time)
	}
	usedUntil := &(*page)[hash%ratePage]
	next := max(*usedUntil, c.now) + time.Second/perSecond
	if next > c.now+burstTime {
		return false
	}
	*usedUntil = next
	return true
}

// IsPeer reports whether an address is one that a peer sends from.
func (c *Core) IsPeer(remote netip.AddrPort) (is bool) {
	c.event(func() { is = len(c.directory().senders(transport.Source{Flow: transport.Flow{Remote: remote}})) > 0 })
	return is
}

// IsNeighbour implements transport.Screen.
func (c *Core) IsNeighbour(remote netip.AddrPort) (is bool) {
	c.event(func() { is = len(c.directory().destinations.find(remote)) > 0 })
	return is
}

// Unread implements transport.Screen.
func (c *Core) Unread() { c.event(func() { c.env.Observer.Refused(Overload) }) }
