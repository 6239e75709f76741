// Package reach holds what the roles that choose between IMS and the circuit-switched network know of a
// subscriber: where they are registered, what they prefer, and whether a call is on its way to them in CS.
package reach

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
)

// These are the names of the entries that more than one role reads, or how they start.
const (
	ChoicesEntry      = "choices"
	registrationEntry = "registration"
	// AttemptEntry is domain selection's attempt in CS, and breakoutEntry a breakout that must end there.
	AttemptEntry  = "cs/"
	breakoutEntry = "out/"
)

// Key names the one record that has all that is kept about a subscriber, so that a call needs one read.
func Key(number string) string { return "neds:" + number }

// Record is a subscriber's entries. One that cannot be read counts as absent.
type Record []store.Entry

// Value returns the value of an entry.
func Value[T any](entries []store.Entry, name string) (value T, found bool) {
	for _, entry := range entries {
		if entry.Name == name {
			return outside.Decode[T](entry.Value)
		}
	}
	return value, false
}

// Choices lays what the subscriber has chosen over what their profile says.
func (r Record) Choices(number string, routing *snapshot.Snapshot) snapshot.DomainChoices {
	own, _ := Value[snapshot.DomainChoices](r, ChoicesEntry)
	if profile := routing.Subscriber(number).Profile; profile != nil {
		own.Voice, own.Video = cmp.Or(own.Voice, profile.Domains.Voice), cmp.Or(own.Video, profile.Domains.Video)
		own.Timeout = cmp.Or(own.Timeout, profile.Domains.Timeout)
	}
	return own
}

// Preferred returns the domain that a subscriber prefers for a service, or "". The policy that takes the
// call, if one does, may leave them no say.
func Preferred(choices snapshot.DomainChoices, service snapshot.Service, policy *snapshot.SelectionPolicy) snapshot.Domain {
	if policy != nil && !policy.AllowPreference {
		return ""
	}
	return choices.Preferred(service)
}

// IsBoundForCS reports whether a call has been sent to the subscriber in CS, to end there.
func (r Record) IsBoundForCS() bool {
	return slices.ContainsFunc(r, func(entry store.Entry) bool {
		return strings.HasPrefix(entry.Name, AttemptEntry) || strings.HasPrefix(entry.Name, breakoutEntry)
	})
}

// breakoutLife is longer than a call takes to reach a gateway switch, and that switch to ask.
const breakoutLife = 32 * time.Second

// Breakout returns the changes that note a breakout which must end in CS, and that forget it.
func Breakout(number, id string) (note, forget store.Change) {
	entry := store.Entry{Name: breakoutEntry + id, Value: outside.Encode(struct{}{}), TTL: breakoutLife}
	return store.Change{Key: Key(number), Put: []store.Entry{entry}}, store.Change{Key: Key(number), Delete: []string{entry.Name}}
}
