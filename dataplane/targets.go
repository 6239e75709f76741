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

const targetEntry = "target"

func targetKey(end string) string { return "target:" + end }

func (s storedTargets) Set(end, target string) {
	entry := store.Entry{Name: targetEntry, Value: outside.Encode(target), TTL: targetLifetime}
	s.systems.Store.Apply(store.Change{Key: targetKey(end), Put: []store.Entry{entry}}, nil)
}

func (s storedTargets) Forget(end string) {
	s.systems.Store.Apply(store.Change{Key: targetKey(end), Delete: []string{targetEntry}}, nil)
}

func (s storedTargets) Get(end string, done func(string, error)) {
	s.systems.Store.Apply(store.Change{Key: targetKey(end)}, func(entries []store.Entry, err error) {
		var target string
		if len(entries) > 0 {
			target, _ = outside.Decode[string](entries[0].Value)
		}
		done(target, err)
	})
}
