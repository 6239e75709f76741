package scscf

import (
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/store"
)

// Registered says whether an S-CSCF that uses this store has a contact for a number. It calls done as the
// store does.
func Registered(records store.Store, number string, now time.Time, done func(bool, error)) {
	readBindings(records, number, true, now, done)
}

func readBindings(records store.Store, id string, follow bool, now time.Time, done func(bool, error)) {
	records.Apply(store.Change{Key: userKey(id)}, func(entries []store.Entry, err error) {
		var u user
		for _, entry := range entries {
			if other, points := strings.CutPrefix(entry.Name, pointerEntry); points && follow {
				readBindings(records, other, false, now, done)
				return
			}
			if strings.HasPrefix(entry.Name, bindingEntry) {
				u.add(entry, now)
			}
		}
		done(u.isRegistered(), err)
	})
}
