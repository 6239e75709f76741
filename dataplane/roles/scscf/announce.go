package scscf

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/reginfo"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// regEvent is a change in a user's registration.
type regEvent struct {
	kind         snapshot.RegistrationType
	added, ended []binding
	// moved are bindings whose very contact has registered again from another network.
	moved []binding
	// ending is the event of RFC 3680 that end gives to those that it is to end.
	ending string
	// withdrawn are identities that the user has lost.
	withdrawn []string
	// request and response are the REGISTER that caused it, if one did.
	request, response *message.Message
}

// announce tells all who follow a user's registration of a change. If none is left, the HSS gets a Server-Assignment-Request
// of the given type.
func (t task) announce(u *user, event regEvent, deregistrationType hss.AssignmentType) {
	t.watchExpiry(u)
	t.notifyAll(u, event)
	if event.request != nil || !u.isRegistered() {
		t.registerWithServers(u, event)
	}
	if !u.isRegistered() {
		t.unassign(u, deregistrationType)
	}
}

// end removes bindings on the network's own initiative, and with them any that have lapsed. Of replicas that
// race to, only one announces it.
func (t task) end(u *user, event regEvent, deregistrationType hss.AssignmentType, done func(error)) {
	ended := slices.Concat(endedBy(event.ending, event.ended...), endedBy(reginfo.Expired, u.lapsed...))
	change := store.Change{Key: userKey(u.id), Delete: entryNames(ended)}
	t.systems.Store.Apply(change, wait(t, func(before []store.Entry, err error) {
		if err != nil {
			done(err)
			return
		}
		now := t.host.Time()
		taken := u.catchUp(before, change, now)
		for _, b := range taken {
			if !b.isIn(ended) { // it was refreshed since we read it
				t.systems.Store.Apply(store.Change{Key: change.Key, Put: []store.Entry{b.entry(now)}}, nil)
				u.bindings = append(u.bindings, b)
			}
		}
		event.kind, event.ended = snapshot.Deregistration, slices.DeleteFunc(ended, func(b binding) bool { return !b.isIn(taken) })
		t.unindex(u, event.ended)
		if len(event.ended) > 0 {
			t.background().announce(u, event, deregistrationType)
		} else {
			t.watchExpiry(u)
		}
		done(nil)
	}))
}

// reviseIdentities announces what a new profile has made of a user who had these identities. One who is left with
// none is deregistered.
func (t task) reviseIdentities(u *user, former []string, done func(error)) {
	if len(u.identities) == 0 || t.isBarred(u) {
		u.identities = former
		t.end(u, regEvent{ended: u.bindings, ending: reginfo.Rejected}, hss.AdministrativeDeregistration, done)
		return
	}
	kept := func(identity string) bool { return slices.Contains(u.identities, identity) }
	t.notifyAll(u, regEvent{withdrawn: slices.DeleteFunc(slices.Clone(former), kept)})
	done(nil)
}

// isBarred reports whether the latest snapshot bars any of a user's numbers.
func (t task) isBarred(u *user) bool {
	latest := t.host.Routing()
	return slices.ContainsFunc(u.identities, func(identity string) bool { return latest.Subscriber(t.idOf(identity)).Barred })
}
