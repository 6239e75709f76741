package reach

import (
	"time"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
)

// choicesLife stands for "for ever", since every entry must expire.
const choicesLife = 10 * 365 * 24 * time.Hour

// ReadChoices returns what a subscriber has chosen for themselves. It waits, so it is not for roles.
func ReadChoices(records store.Store, number string) (snapshot.DomainChoices, error) {
	before, err := applyAndWait(records, store.Change{Key: Key(number)})
	choices, _ := Value[snapshot.DomainChoices](before, ChoicesEntry)
	return choices, err
}

// WriteChoices replaces what ReadChoices returns. It waits too.
func WriteChoices(records store.Store, number string, choices snapshot.DomainChoices) error {
	change := store.Change{Key: Key(number), Delete: []string{ChoicesEntry}}
	if choices != (snapshot.DomainChoices{}) {
		change.Put = []store.Entry{{Name: ChoicesEntry, Value: outside.Encode(choices), TTL: choicesLife}}
	}
	_, err := applyAndWait(records, change)
	return err
}

func applyAndWait(records store.Store, change store.Change) (before Record, err error) {
	done := make(chan struct{})
	records.Apply(change, func(entries []store.Entry, failure error) {
		before, err = entries, failure
		close(done)
	})
	<-done
	return before, err
}
