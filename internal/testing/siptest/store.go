package siptest

import (
	"errors"
	"time"

	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/clock"
)

// Store is the store that a world's routers share.
type Store struct {
	*store.Memory
	// Down fails every change, and Delay is how long each takes to be answered.
	Down  bool
	Delay time.Duration
	// Trips counts the changes whose answer somebody waited for.
	Trips int

	clock *clock.Fake
}

// Apply implements store.Store.
func (s *Store) Apply(change store.Change, done func([]store.Entry, error)) {
	answer := func([]store.Entry, error) {}
	if done != nil {
		s.Trips++
		answer = func(before []store.Entry, err error) { s.clock.After(s.Delay, func() { done(before, err) }) }
	}
	if s.Down {
		answer(nil, errors.New("the store is down"))
	} else {
		s.Memory.Apply(change, answer)
	}
}
