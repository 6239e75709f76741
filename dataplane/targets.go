package dataplane

import (
	"time"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/store"
)

// targetLifetime is how long a refreshed target is kept if its dialog's BYE is never seen.
const targetLifetime = 12 * time.Hour

// storedTargets implements proxy.Targets.
type storedTargets struct{ systems *outside.Systems }

func targetsKey(dialog string) string { return "targets:" + dialog }

func (s storedTargets) Set(dialog, side, target string) {
	entry := store.Entry{Name: side, Value: outside.Encode(target), TTL: targetLifetime}
	s.systems.Store.Apply(store.Change{Key: targetsKey(dialog), Put: []store.Entry{entry}}, nil)
}

func (s storedTargets) Forget(dialog string, sides ...string) {
	s.systems.Store.Apply(store.Change{Key: targetsKey(dialog), Delete: sides}, nil)
}

func (s storedTargets) Get(dialog, side string, done func(string, error)) {
	s.systems.Store.Apply(store.Change{Key: targetsKey(dialog)}, func(entries []store.Entry, err error) {
		var target string
		for _, entry := range entries {
			if entry.Name == side {
				target, _ = outside.Decode[string](entry.Value)
			}
		}
		done(target, err)
	})
}
