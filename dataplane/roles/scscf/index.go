package scscf

import (
	"cmp"
	"hash/crc32"
	"strconv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/clock"
)

// A shared store has an index of a router's bindings by when they expire, so that any replica can find those
// that another took. Each slot of time has several records, since a change costs as much as its record is long.
const (
	slotLength  = 5 * time.Second
	indexShards = 32
)

func slotOf(moment time.Time) int64 { return moment.Unix() / int64(slotLength/time.Second) }

func (r *role) hasIndex() bool {
	routing := r.host.Routing()
	return routing.Network.Store != nil && routing.Plays(snapshot.RoleSCSCF) && !r.systems.Alone
}

func (t task) indexKey(slot int64, shard uint32) string {
	return "expiries:" + t.routing.Router.Name + ":" + strconv.FormatInt(slot, 10) + ":" + strconv.Itoa(int(shard))
}

// indexEntry returns the record and the name under which a binding is indexed.
func (t task) indexEntry(u *user, b binding) (key, name string) {
	return t.indexKey(slotOf(time.Unix(b.Until, 0)), crc32.ChecksumIEEE([]byte(u.id))%indexShards), b.id() + " " + u.id
}

func (t task) index(u *user, bindings []binding) {
	if !t.hasIndex() {
		return
	}
	for _, b := range bindings {
		key, name := t.indexEntry(u, b)
		entry := store.Entry{Name: name, Value: outside.Encode(u.public), TTL: b.left(t.host.Time()) + lapseGrace}
		t.systems.Store.Apply(store.Change{Key: key, Put: []store.Entry{entry}}, nil)
	}
}

func (t task) unindex(u *user, bindings []binding) {
	if !t.hasIndex() {
		return
	}
	for _, b := range bindings {
		key, name := t.indexEntry(u, b)
		t.systems.Store.Apply(store.Change{Key: key, Delete: []string{name}}, nil)
	}
}

// readSlots visits the entries of the slots from first to last. It stops at a failure, and passes on the first
// slot that it has not read.
func (r *role) readSlots(first, last int64, visit func(store.Entry), done func(next int64)) {
	if first > last {
		done(first)
		return
	}
	t, left := r.background(), indexShards
	var failure error
	for shard := range uint32(indexShards) {
		t.systems.Store.Apply(store.Change{Key: t.indexKey(first, shard)}, wait(t, func(entries []store.Entry, err error) {
			for _, entry := range entries {
				visit(entry)
			}
			left, failure = left-1, cmp.Or(failure, err)
			switch {
			case left > 0:
			case failure != nil:
				done(first)
			default:
				r.readSlots(first+1, last, visit, done)
			}
		}))
	}
}

// sweeper has its replica watch every binding that is about to expire.
type sweeper struct {
	role  *role
	timer clock.Timer
	// next is the first slot that has not been read, or zero.
	next    int64
	running bool
}

func (s *sweeper) start() {
	if !s.running && s.role.hasIndex() {
		s.running, s.next = true, 0
		s.role.host.SetExactTimer(&s.timer, time.Second, s)
	}
}

func (s *sweeper) Expire() {
	r, now := s.role, s.role.host.Time()
	switch {
	case !r.hasIndex():
		s.running = false
		return
	case r.systems.Store == nil: // the router is still starting
		r.host.SetExactTimer(&s.timer, time.Second, s)
		return
	case s.next == 0:
		// These may have been barred while no replica ran.
		r.reviewNumbers(barredIn(r.host.Routing()), nil)
	}
	r.readSlots(max(s.next, slotOf(now.Add(-lapseGrace))), slotOf(now)+1, s.adopt, func(next int64) {
		s.next = next
		r.host.SetExactTimer(&s.timer, slotLength, s)
	})
}

func (s *sweeper) adopt(entry store.Entry) {
	if public, known := outside.Decode[string](entry.Value); known {
		s.role.reviews.add(review{public: public})
	}
}

// eachRegistered visits the id of each user who may be registered, at least once.
func (r *role) eachRegistered(visit func(id string)) {
	if !r.hasIndex() {
		for id := range r.expiries {
			visit(id)
		}
		return
	}
	now := r.host.Time()
	s := &search{role: r, visit: visit, next: slotOf(now), last: slotOf(now.Add(maxExpiry)) + 1}
	s.Expire()
}

// search is a reading of the whole index.
type search struct {
	role       *role
	timer      clock.Timer
	visit      func(id string)
	next, last int64
}

// Expire goes on from where the store last failed.
func (s *search) Expire() {
	host := s.role.host
	visit := func(entry store.Entry) {
		_, id, _ := strings.Cut(entry.Name, " ")
		s.visit(id)
	}
	s.role.readSlots(max(s.next, slotOf(host.Time().Add(-lapseGrace))), s.last, visit, func(next int64) {
		s.next = next
		if next <= s.last {
			host.SetExactTimer(&s.timer, storeRetry, s)
		}
	})
}
