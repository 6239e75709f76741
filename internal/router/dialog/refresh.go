package dialog

import (
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Refreshing implements proxy.RefreshFollower.
func (r *Records) Refreshing(request *message.Message) (accepted func(*message.Message)) {
	offered := targetOf(request, request.FromTag)
	return func(response *message.Message) {
		r.refresh(KeyOf(response), offered, targetOf(response, response.ToTag))
	}
}

// targetOf returns the entry for a message's Contact, which has no value if there is none.
func targetOf(m *message.Message, sendersTag string) store.Entry {
	entry := store.Entry{Name: targetEntry + sendersTag}
	if contact, given := message.ParseAddress(m.First(message.Contact)); given {
		entry.Value = outside.Encode(contact.Text)
	}
	return entry
}

// refresh reads first, since most UPDATEs are in early dialogs, which must not be given a record.
func (r *Records) refresh(key Key, targets ...store.Entry) {
	records := r.systems.Store
	records.Apply(store.Change{Key: string(key)}, func(record []store.Entry, _ error) {

		if !slices.ContainsFunc(record, r.isLegs) || slices.ContainsFunc(record, isEnded) {
			return
		}
		var longest time.Duration
		for _, entry := range record {
			longest = max(longest, entry.TTL)
		}
		change := store.Change{Key: string(key)}
		for _, target := range targets {
			if target.Value != nil {
				target.TTL = longest
				change.Put = append(change.Put, target)
			}
		}
		records.Apply(change, nil)
	})
}
