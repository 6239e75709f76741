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

const targetEntry, offerEntry = "target", "offer"

func targetKey(end string) string { return "target:" + end }

func (s storedTargets) Offer(end, target string) { s.put(end, offerEntry, target) }

func (s storedTargets) Set(end, target string) { s.put(end, targetEntry, target) }

func (s storedTargets) put(end, name, target string) {
	entry := store.Entry{Name: name, Value: outside.Encode(target), TTL: targetLifetime}
	s.systems.Store.Apply(store.Change{Key: targetKey(end), Put: []store.Entry{entry}}, nil)
}

func (s storedTargets) Forget(end string) {
	s.systems.Store.Apply(store.Change{Key: targetKey(end), Delete: []string{targetEntry, offerEntry}}, nil)
}

func (s storedTargets) Get(end string, done func([]string, error)) {
	s.systems.Store.Apply(store.Change{Key: targetKey(end)}, func(entries []store.Entry, err error) {
		var targets []string
		for _, entry := range entries {
			target, _ := outside.Decode[string](entry.Value)
			targets = append(targets, target)
		}
		done(targets, err)
	})
}
