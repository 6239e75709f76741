package scscf

import (
	"cmp"
	"errors"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

func ignoreSubscription(*ifc.Subscription, error) {}

// Deregister implements hss.Handler.
func (r *role) Deregister(request hss.Deregistration, done func(error)) {
	// A handset registers again after "deactivated", and not after "rejected" (RFC 3680 §5.2).
	ending := "deactivated"
	if request.Reason == hss.PermanentTermination {
		ending = "rejected"
	}
	r.host.Post(func() {
		t := r.background()
		t.eachUser(request.Private[0], request.Public, done, func(u *user, next func(error)) {
			if request.Reason == hss.NewServerAssigned && u.moving {
				next(nil) // the new server is a replica, with the same record
				return
			}
			event := regEvent{ended: u.bindings, ending: ending}
			u.bindings = nil
			t.systems.Store.Apply(store.Change{Key: userKey(u.id), Delete: []string{subscriptionEntry}}, nil)
			t.end(u, event, hss.NoAssignment, next)
		})
	})
}

// Update implements hss.Handler.
func (r *role) Update(subscription *ifc.Subscription, done func(error)) {
	r.host.Post(func() {
		t := r.background()
		subscription := t.accept(subscription)
		var publics []string
		for _, identity := range subscription.Identities() {
			publics = append(publics, identity.URI)
		}
		t.eachUser(subscription.PrivateID, publics, done, func(u *user, next func(error)) {
			updated, former := *subscription, u.identities
			updated.PrivateID, u.subscription = cmp.Or(updated.PrivateID, u.subscription.PrivateID), &updated
			t.describe(u)
			change := store.Change{Key: userKey(u.id), Put: t.keepSubscription(u, max(u.longest(t.host.Time())+lapseGrace, chainLifetime))}
			t.systems.Store.Apply(change, wait(t, func(_ []store.Entry, err error) {
				if err != nil {
					next(err)
					return
				}
				t.reviseIdentities(u, former, next)
			}))
		})
	})
}

// eachUser visits, once each, the users whom we serve by the HSS under the public identities, or else under
// the private one.
func (t task) eachUser(private string, publics []string, done func(error), visit func(*user, func(error))) {
	seen := map[string]bool{}
	var step func(error)
	step = func(err error) {
		if err == nil && len(publics) == 0 && len(seen) == 0 {
			err = hss.ErrUnknownUser
		}
		if err != nil || len(publics) == 0 {
			done(err)
			return
		}
		public, _ := message.ParseURI(publics[0])
		publics = publics[1:]
		t.read(public, func(u *user, err error) {
			if err != nil || u.subscription == nil || seen[u.id] {
				step(err)
				return
			}
			seen[u.id] = true
			visit(u, step)
		})
	}
	if len(publics) > 0 {
		step(nil)
		return
	}
	t.systems.Store.Apply(store.Change{Key: privateKey(private)}, wait(t, func(pointers []store.Entry, err error) {
		for _, pointer := range pointers {
			public, known := outside.Decode[string](pointer.Value)
			publics = append(publics, public)
			if !known {
				err = errors.New("the store holds a record of a later format")
			}
		}
		step(err)
	}))
}
