package sccp

import (
	"maps"
	"time"

	"github.com/tandem-ims/tandem/internal/clock"
)

const (
	// reassemblyTime is Q.714's T(reassembly).
	reassemblyTime = 10 * time.Second
	// maxPartial bounds the memory that unfinished messages take, at some 4 KiB each.
	maxPartial = 256
)

// Reassembler joins segments. Its zero value is ready for use.
type Reassembler struct{ partial map[partialKey]*partial }

type partialKey struct {
	origin    uint32
	calling   Address
	reference [3]byte
}

type partial struct {
	data      []byte
	remaining uint8
	until     clock.Time
}

// Add takes a message from a point code, and reports whether its Data is now complete. A segment that is
// out of order loses its message.
func (r *Reassembler) Add(m *Message, origin uint32, now clock.Time) (complete bool) {
	segment := m.Segment
	if !segment.Present || segment.First && segment.Remaining == 0 {
		return true
	}
	key := partialKey{origin, m.Calling, segment.Reference}
	p := r.partial[key]
	delete(r.partial, key)
	switch {
	case segment.First:
		if r.partial == nil {
			r.partial = map[partialKey]*partial{}
		} else if len(r.partial) == maxPartial {
			maps.DeleteFunc(r.partial, func(_ partialKey, old *partial) bool { return old.until <= now })
		}
		p = &partial{until: now + reassemblyTime}
	case p == nil || p.until <= now || p.remaining != segment.Remaining+1:
		return false
	}
	p.data, p.remaining = append(p.data, m.Data...), segment.Remaining
	if p.remaining == 0 {
		m.Data, m.Segment = p.data, Segment{}
		return true
	}
	if len(r.partial) < maxPartial {
		r.partial[key] = p
	}
	return false
}
