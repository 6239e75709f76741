package scscf

import (
	"errors"
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Reviews go in batches with a pause between, so that calls go on when very many registrations end together.
const (
	reviewBatch = 100
	reviewPause = 10 * time.Millisecond
	// storeRetry is how long work outside calls waits for a store that has failed.
	storeRetry = 5 * time.Second
)

// review is a look at whether a user's registration still stands.
type review struct {
	public string
	// former is the snapshot under which the user had more than now, if that is the occasion.
	former *snapshot.Snapshot
}

// reviews are those that a replica has yet to make.
type reviews struct {
	role    *role
	timer   clock.Timer
	waiting []review
	busy    bool
}

func (q *reviews) add(more ...review) {
	q.waiting = append(q.waiting, more...)
	if !q.busy {
		q.Expire()
	}
}

// Expire starts the next batch.
func (q *reviews) Expire() {
	batch := q.waiting[:min(len(q.waiting), reviewBatch)]
	q.waiting, q.busy = q.waiting[len(batch):], len(batch) > 0
	if len(q.waiting) == 0 {
		q.waiting = nil
	}
	var pause time.Duration
	if len(batch) == reviewBatch {
		pause = reviewPause
	}
	left := len(batch)
	for _, next := range batch {
		q.role.background().review(next, func(err error) {
			if err != nil {
				q.waiting, pause = append(q.waiting, next), storeRetry
			}
			left--
			if left == 0 {
				q.role.host.SetExactTimer(&q.timer, pause, q)
			}
		})
	}
}

// review fails only where it is worth trying again.
func (t task) review(r review, done func(error)) {
	public, _ := message.ParseURI(r.public)
	t.read(public, func(u *user, err error) {
		switch {
		case errors.Is(err, errProfileLeftOut):
			done(nil) // a mistake in a resource ends nobody's registration
		case err != nil || len(u.bindings)+len(u.lapsed) == 0:
			done(err)
		case r.former != nil:
			t.reviewAgainst(r.former, u, done)
		case t.isBarred(u):
			t.reviseIdentities(u, u.identities, done)
		case len(u.lapsed) > 0:
			t.end(u, regEvent{}, hss.TimeoutDeregistration, done)
		default:
			// Another replica took the refresh. We go on watching, in case that one dies.
			t.watchExpiry(u)
			done(nil)
		}
	})
}

func (t task) reviewAgainst(former *snapshot.Snapshot, u *user, done func(error)) {
	was, then := *u, task{role: t.role, routing: former}
	was.listed = former.Subscriber(then.idOf(u.public))
	then.describe(&was)
	if len(u.identities) == 0 {
		u.criteria = was.criteria // the servers that knew of the registration must hear of its end
	}
	if len(u.identities) > 0 && slices.Equal(u.identities, was.identities) && !t.isBarred(u) {
		done(nil)
		return
	}
	t.reviseIdentities(u, was.identities, done)
}
