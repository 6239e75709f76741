package proxy

import (
	"hash/maphash"
	"sync/atomic"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Priority says which requests are turned away first under overload.
type Priority uint8

// The priorities, lowest first.
const (
	// Registering is below a call, since anybody can send a REGISTER.
	Registering Priority = iota
	Ordinary
	// InProgress is whatever belongs to a call that has been let in.
	InProgress
	// Emergency has memory of its own, so that it and the rest cannot starve each other.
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
	// smallestRequest is what a shorter one counts as, since its lists take as much memory.
	smallestRequest = 600
)

// limiter says which new requests there is no capacity for.
type limiter struct {
	loop *loop
	seed maphash.Seed
	// memory is what transactions may hold, and held what they do.
	memory int64
	held   memory
	mix    mix
	rates  rateTable
	// shedTags is nil until an INVITE has been shed.
	shedTags atomic.Pointer[shedTags]
}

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
	*s.core.limiter.held.pool(s.emergency) += int64(bytes) - int64(s.held)
	s.held = int32(bytes)
}

// shortage returns why a new request must be shed, or "".
func (l *limiter) shortage(in arrival, priority Priority) Refusal {
	limit := l.memory / 100 * memoryShares[priority]
	if in.link.userAgent && priority == Emergency {
		limit -= limit / 3 // anybody can make such a call, and peers' must still get in
	}
	if in.link.internal {
		return ""
	}
	weighs := priority < InProgress && l.mix.add(priority, in.link.userAgent, in.size)
	switch {
	case in.link.userAgent && !l.withinRate(in.link.Remote, priority):
		return RateLimited
	case in.Method != message.Ack && *l.held.pool(priority == Emergency) >= limit, in.overloaded && weighs:
		return Overload
	default:
		return ""
	}
}

// mix weighs the recent new requests of each kind against all of them and all that was refused, so that no flood gets
// another kind shed.
type mix struct {
	fromPeers, fromUserAgents [InProgress]int
	total                     int
}

const mixMemory, negligibleShare = 1024, 16

// add counts a request, and reports whether its kind is common enough to be a cause of overload.
func (m *mix) add(priority Priority, userAgent bool, size int) bool {
	m.addOther(size)
	count := &m.fromPeers[priority]
	if userAgent {
		count = &m.fromUserAgents[priority]
	}
	*count += message.Weight(size)
	return *count*negligibleShare >= m.total
}

func (m *mix) addOther(size int) {
	m.total += message.Weight(size)
	if m.total >= mixMemory {
		m.total /= 2
		for i := range InProgress {
			m.fromPeers[i], m.fromUserAgents[i] = m.fromPeers[i]/2, m.fromUserAgents[i]/2
		}
	}
}
