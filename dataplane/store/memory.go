package store

import (
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tandem-ims/tandem/internal/clock"
)

// sweepBatch bounds how long calls wait for the lock when many records expire together.
const sweepBatch = 512

// Memory is a Store for one process. It calls done before Apply returns.
type Memory struct {
	clock clock.Clock

	mutex    sync.Mutex
	records  map[string]*record
	expiries clock.Queue
	suffixes suffixes
	alarm    clock.Alarm
	// ringsAt is when the alarm is set for, or zero.
	ringsAt clock.Time
}

type record struct {
	key     string
	entries []heldEntry // in order of name
	timer   clock.Timer
}

type heldEntry struct {
	// text is the name, and then the value up to a suffix that it may share.
	text, suffix string
	nameLength   int
	expires      clock.Time
}

func (e heldEntry) name() string { return e.text[:e.nameLength] }

func (e heldEntry) valueLength() int { return len(e.text) - e.nameLength + len(e.suffix) }

// NewMemory returns an empty store.
func NewMemory(c clock.Clock) *Memory {
	m := &Memory{clock: c, records: map[string]*record{}}
	m.alarm = c.NewAlarm(m.sweep)
	return m
}

// Apply implements Store.
func (m *Memory) Apply(change Change, done func(before []Entry, err error)) {
	var before []Entry
	m.mutex.Lock()
	now, held := m.clock.Now(), m.records[change.Key]
	if held != nil && done != nil {
		before = held.read(now)
	}
	if held == nil && len(change.Put) > 0 {
		// Keys, names and values are copied, since a slice of a SIP message would keep all of it alive.
		held = &record{key: strings.Clone(change.Key)}
		m.records[held.key] = held
	}
	if held != nil && len(change.Put)+len(change.Delete) > 0 {
		held.edit(change, now, &m.suffixes)
		m.settle(held, now)
		m.setAlarm()
	}
	m.mutex.Unlock()
	if done != nil {
		done(before, nil)
	}
}

// Len returns how many records are held.
func (m *Memory) Len() int {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return len(m.records)
}

// Close forgets every record, and stops the timer.
func (m *Memory) Close() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.alarm.Stop()
	m.records, m.expiries, m.ringsAt = map[string]*record{}, clock.Queue{}, 0
}

// setAlarm never moves the alarm later: ringing early is harmless, and cheaper than resetting it each call.
func (m *Memory) setAlarm() {
	if next, pending := m.expiries.Next(); pending && (m.ringsAt == 0 || next < m.ringsAt) {
		m.ringsAt = next
		m.alarm.Set(next)
	}
}

func (m *Memory) sweep() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	now := m.clock.Now()
	for range sweepBatch {
		due, found := m.expiries.PopDue(now).(*record)
		if !found {
			break
		}
		m.settle(due, now)
	}
	m.ringsAt = 0
	m.setAlarm()
}

func (r *record) read(now clock.Time) []Entry {
	length := 0
	for _, entry := range r.entries {
		length += entry.valueLength()
	}
	entries, values := make([]Entry, 0, len(r.entries)), make([]byte, 0, length)
	for _, entry := range r.entries {
		if entry.expires > now {
			values = append(append(values, entry.text[entry.nameLength:]...), entry.suffix...)
			entries = append(entries, Entry{entry.name(), slices.Clip(values), entry.expires - now})
			values = values[len(values):]
		}
	}
	return entries
}

func (r *record) find(name string) (int, bool) {
	return slices.BinarySearchFunc(r.entries, name, func(e heldEntry, name string) int { return strings.Compare(e.name(), name) })
}

func (r *record) edit(change Change, now clock.Time, known *suffixes) {
	for _, name := range change.Delete {
		if i, found := r.find(name); found {
			r.entries = slices.Delete(r.entries, i, i+1)
		}
	}
	if r.entries == nil {
		r.entries = make([]heldEntry, 0, len(change.Put))
	}
	for _, entry := range change.Put {
		i, found := r.find(entry.Name)
		if !found {
			r.entries = slices.Insert(r.entries, i, heldEntry{})
		}
		own, shared := known.split(entry.Value)
		var text strings.Builder
		text.Grow(len(entry.Name) + len(own))
		text.WriteString(entry.Name)
		text.Write(own)
		r.entries[i] = heldEntry{text.String(), shared, len(entry.Name), now + min(entry.TTL, maxTTL)}
	}
}

// maxTTL keeps an expiry time from overflowing.
const maxTTL = 10 * 365 * 24 * time.Hour

// settle drops what has expired, and then either times the next expiry or removes the empty record.
func (m *Memory) settle(r *record, now clock.Time) {
	r.entries = slices.DeleteFunc(r.entries, func(e heldEntry) bool { return e.expires <= now })
	if len(r.entries) == 0 {
		m.expiries.Stop(&r.timer)
		delete(m.records, r.key)
		return
	}
	first := r.entries[0].expires
	for _, entry := range r.entries[1:] {
		first = min(first, entry.expires)
	}
	m.expiries.Set(&r.timer, first, r)
}

// Expire lets a record own a timer. The work is sweep's, which saves each record a pointer to its store.
func (*record) Expire() {}
