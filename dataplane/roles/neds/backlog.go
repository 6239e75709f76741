package neds

import (
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/clock"
)

const (
	// maxBacklog takes some 30 MiB at most. The records of calls beyond it are left to expire.
	maxBacklog = 65536
	// retryBatch changes are tried in each retryInterval, which leaves a store that has just come back to new calls.
	retryBatch    = 1024
	retryInterval = time.Second
)

// backlog holds the tidying up that the store has yet to confirm. Without it, a subscriber who hung up during
// an outage would seem to be in a call for hours.
type backlog struct {
	role    *role
	host    proxy.Host
	timer   clock.Timer
	waiting []owedChange
}

type owedChange struct {
	change store.Change
	// since is when it was first put off.
	since time.Time
}

// add may be called from any goroutine.
func (b *backlog) add(change store.Change) { b.keep(owedChange{change: change}) }

func (b *backlog) keep(owed owedChange) {
	b.host.Post(func() {
		if owed.since.IsZero() {
			owed.since = b.host.Time()
		}
		if len(b.waiting) == 0 {
			b.host.SetTimer(&b.timer, retryInterval, b)
		}
		if len(b.waiting) < maxBacklog {
			b.waiting = append(b.waiting, owed)
		}
	})
}

// Expire tries the changes that have waited longest.
func (b *backlog) Expire() {
	due := b.waiting[:min(len(b.waiting), retryBatch)]
	b.waiting = b.waiting[len(due):]
	if len(b.waiting) == 0 {
		b.waiting = nil
	} else {
		b.host.SetTimer(&b.timer, retryInterval, b)
	}
	for _, owed := range due {
		if b.host.Time().Sub(owed.since) < longestCall {
			b.role.tidy(b.role.systems.Store, owed.change, func(failed store.Change) { b.keep(owedChange{failed, owed.since}) })
		}
	}
}
