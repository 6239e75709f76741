package scscf

import (
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/store"
)

// Registered says whether an S-CSCF that uses this store has a contact for a number. It calls done as the
// store does.
func Registered(records store.Store, number string, now time.Time, done func(bool, error)) {
	anyRegistered(records, []string{number}, true, now, done)
}

func anyRegistered(records store.Store, ids []string, follow bool, now time.Time, done func(bool, error)) {
	records.Apply(store.Change{Key: userKey(ids[0])}, func(entries []store.Entry, err error) {
		var u user
		for _, entry := range entries {
			if strings.HasPrefix(entry.Name, bindingEntry) {
				u.add(entry, now)
			}
		}
		others := ids[1:]
		if follow {
			others = pointersIn(entries)
		}
		if err != nil || u.isRegistered() || len(others) == 0 {
			done(u.isRegistered(), err)
			return
		}
		anyRegistered(records, others, false, now, done)
	})
}
