package scscf

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// assignment is a subscription as it is stored.
type assignment struct {
	ifc.Subscription
	Server string `json:"server,omitempty"`
}

// load is read, and then asks the HSS about an unregistered user whose services the profiles do not give.
// If another S-CSCF serves them, the request goes there instead.
func (t task) load(uri message.URI, request *message.Message, originating bool, then func(*user, error)) {
	t.read(uri, func(u *user, err error) {
		switch {
		case err != nil || u.subscription != nil || u.isRegistered() || t.isSelfSufficient(u):
			then(u, err)
		case t.systems.HSS == nil:
			then(u, hss.ErrUnknownUser)
		case t.call.IsFrom(snapshot.ICSCF) && !t.call.IsInternal():
			t.serveUnregistered(u, then)
		default:
			// An HSS has no dial plan.
			if digits := ims.ReadNumber(uri).Dialled; digits != "" && strings.HasPrefix(u.id, "+") && u.id != digits && u.id != "+"+digits {
				u.public = "tel:" + u.id
			}
			t.locate(u, request, originating, then)
		}
	})
}

func (t task) isSelfSufficient(u *user) bool {
	return u.listed.Profile != nil && (t.systems.HSS == nil || len(u.listed.Profile.Criteria) > 0 || t.password(u) != "")
}

func (t task) locate(u *user, request *message.Message, originating bool, then func(*user, error)) {
	params := ""
	if originating {
		params = ";orig"
	}
	search := hss.Search{Public: u.public, Originating: originating}
	t.systems.HSS.Locate(search, wait(t, func(location hss.Location, err error) {
		switch {
		case errors.Is(err, hss.ErrUnknownUser) && u.listed.Profile != nil:
			then(u, nil)
		case t.isFailure(err):
			then(u, err)
		case location.Server == "" || location.Server == t.host.URI(name):
			t.serveUnregistered(u, then)
		default:
			t.handOver(request, location, params, func() {
				// An HSS that minds a change of server must be asked for it. The SAR shows whether it has agreed.
				search.Reassign = true
				t.systems.HSS.Locate(search, wait(t, func(hss.Location, error) { t.serveUnregistered(u, then) }))
			})
		}
	}))
}

func (t task) serveUnregistered(u *user, then func(*user, error)) {
	request := hss.Assignment{User: hss.User{Public: u.public}, Server: t.host.URI(name), Type: hss.UnregisteredUser}
	t.assign(u, request, func(err error) {
		switch {
		case errors.Is(err, hss.ErrUnknownUser) && u.listed.Profile != nil:
			err = nil
		case errors.Is(err, errNotListed) && ims.IsIMSI(strings.TrimPrefix(userIn(u.public), "+")):
			err = hss.ErrUnknownUser // it found the subscriber by their IMSI, which is nothing to call them by
		case err == nil && !u.isRegistered():
			// The chain's later passes find it here.
			t.systems.Store.Apply(store.Change{Key: userKey(u.id), Put: t.keepSubscription(u, chainLifetime)}, nil)
		}
		then(u, err)
	})
}

// assign tells the HSS that we serve a user, and takes their subscription if it is the private identity's own.
func (t task) assign(u *user, request hss.Assignment, then func(error)) {
	if t.systems.HSS == nil {
		then(hss.ErrUnavailable)
		return
	}
	request.SharedCriteria = t.routing.HasSharedSets()
	t.systems.HSS.Assign(request, wait(t, func(written *ifc.Subscription, err error) {
		if err != nil {
			then(err)
			return
		}
		subscription := t.accept(written)
		subscription.PrivateID = cmp.Or(subscription.PrivateID, request.Private)
		t.readSet(u, subscription, func(held *user, err error) {
			switch {
			case err != nil:
				then(err)
			case request.Private != "" && !t.mayClaim(request.User, written, subscription, held):
				t.host.Log().Info("refused a public identity that is not the private identity's", "user", ims.Masked(u.public))
				t.withdraw(request, subscription, held)
				then(hss.ErrIdentityMismatch)
			default:
				if u.id != held.id {
					t.dropFormerRecord(u, subscription)
				}
				u.id, u.bindings, u.lapsed, u.watchers = held.id, held.bindings, held.lapsed, held.watchers
				if hasChangedSIM(held.subscription, subscription) {
					u.bindings, u.lapsed = nil, slices.Concat(u.lapsed, u.bindings)
				}
				u.subscription, u.server = subscription, request.Server
				then(t.describeAssigned(u))
			}
		})
	}))
}

var errNotListed = errors.New("it does not list the identity that it was asked for")

func userIn(identity string) string {
	uri, _ := message.ParseURI(identity)
	return uri.User
}

// dropFormerRecord is for a SIM that the HSS has given another number, so that the old one rings it no more.
func (t task) dropFormerRecord(u *user, latest *ifc.Subscription) {
	if u.subscription == nil || !isSIM(latest.PrivateID) || !isOwner(u.subscription.PrivateID, latest) || slices.Contains(t.idsIn(latest), u.id) {
		return
	}
	names := append(entryNames(slices.Concat(u.bindings, u.lapsed)), subscriptionEntry)
	t.systems.Store.Apply(store.Change{Key: userKey(u.id), Delete: names}, nil)
}

func (t task) describeAssigned(u *user) error {
	t.describe(u)
	if u.subscription == nil {
		return errors.Join(hss.ErrBadProfile, errNotListed)
	}
	return nil
}

// readSet returns the record in which a subscription's identities are kept. That is the user's, unless we did not
// yet know them by this identity.
func (t task) readSet(u *user, subscription *ifc.Subscription, then func(*user, error)) {
	ids := t.idsIn(subscription)
	if len(ids) == 0 || (u.subscription != nil || u.isRegistered()) && slices.Contains(ids, u.id) {
		then(u, nil)
		return
	}
	first, _ := t.find(subscription, ids[0])
	t.readRecord(&user{public: first.URI, id: ids[0]}, then)
}

// withdraw takes back a registration that the HSS has recorded and we have refused.
func (t task) withdraw(request hss.Assignment, subscription *ifc.Subscription, held *user) {
	if request.Type != hss.NoAssignment && !held.isRegistered() {
		request.Private, request.Type = subscription.PrivateID, hss.AdministrativeDeregistration
		t.systems.HSS.Assign(request, ignoreSubscription)
	}
}

// noteMove marks a user whom this replica is about to take over from one with another name. The HSS tells that one
// that a new server is assigned, which must not end the registration that they share.
func (t task) noteMove(u *user, then func()) {
	if !u.isRegistered() || u.server == t.host.URI(name) {
		then()
		return
	}
	mark := store.Change{Key: userKey(u.id), Put: []store.Entry{{Name: movingEntry, TTL: nonceLifetime}}}
	t.systems.Store.Apply(mark, wait(t, func([]store.Entry, error) { then() }))
}

func (t task) idsIn(subscription *ifc.Subscription) (ids []string) {
	for _, identity := range subscription.Identities() {
		ids = append(ids, t.idOf(identity.URI))
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// keepSubscription stores the pointers to a user's record, and returns the entry for the record itself.
func (t task) keepSubscription(u *user, ttl time.Duration) []store.Entry {
	if u.subscription == nil {
		return nil
	}
	pointer := []store.Entry{{Name: pointerEntry + u.id, Value: outside.Encode(u.public), TTL: ttl}}
	for _, id := range t.idsIn(u.subscription) {
		if id != u.id {
			t.systems.Store.Apply(store.Change{Key: userKey(id), Put: pointer}, nil)
		}
	}
	if private := u.subscription.PrivateID; private != "" {
		t.systems.Store.Apply(store.Change{Key: privateKey(private), Put: pointer}, nil)
	}
	return []store.Entry{{Name: subscriptionEntry, Value: outside.Encode(assignment{*u.subscription, u.server}), TTL: ttl}}
}

// unassign forgets the subscription of a user who has no contact left, and tells the HSS why.
func (t task) unassign(u *user, kind hss.AssignmentType) {
	if u.subscription == nil {
		return
	}
	t.systems.Store.Apply(store.Change{Key: userKey(u.id), Delete: []string{subscriptionEntry}}, nil)
	if kind != hss.NoAssignment && t.systems.HSS != nil {
		request := hss.Assignment{User: hss.User{Private: u.subscription.PrivateID, Public: u.public}, Server: cmp.Or(u.server, t.host.URI(name)), Type: kind}
		t.systems.HSS.Assign(request, ignoreSubscription)
	}
}
