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
	"github.com/tandem-ims/tandem/internal/message"
)

// A user's record is kept under one of their identities. Each other one, and the private identity, has a
// record that only points to it. These start the names of the entries.
const (
	bindingEntry      = "c:"
	watcherEntry      = "w:"
	pointerEntry      = "p:"
	subscriptionEntry = "s"
)

func userKey(id string) string         { return "user:" + id }
func privateKey(private string) string { return "private:" + private }

// user is all that is known of a subscriber, as addressed by one of their identities.
type user struct {
	// public is that identity, and id names the user's record.
	public, id string
	listed     snapshot.Subscriber
	// subscription is the HSS's, where it has been asked.
	subscription *ifc.Subscription
	// bindings are live, and lapsed have expired but not yet been announced.
	bindings, lapsed []binding
	watchers         []watcher

	// These follow from listed and subscription.
	identities []string
	criteria   []snapshot.Criterion
	barred     bool
}

func (u *user) isRegistered() bool { return len(u.bindings) > 0 }

// resource names what the user's services come from.
func (u *user) resource() string {
	if u.listed.Profile == nil {
		return ""
	}
	return u.listed.Profile.Name
}

func (t task) idOf(uri string) string {
	parsed, _ := message.ParseURI(uri)
	return ims.UserID(parsed, t.routing)
}

// owns reports whether a URI is one of the user's usable identities.
func (t task) owns(u *user, uri message.URI) bool {
	id := ims.UserID(uri, t.routing)
	return slices.ContainsFunc(u.identities, func(identity string) bool { return t.idOf(identity) == id })
}

// read returns what the profiles and the store say of an identity, which may be nothing.
func (t task) read(uri message.URI, then func(*user, error)) {
	u := &user{public: ims.PlainURI(uri), id: ims.UserID(uri, t.routing)}
	if number := ims.ReadNumber(uri); strings.HasPrefix(u.id, "+") && (uri.IsPhone() || number.IsGlobal() && uri.Host != t.routing.Network.Domain) {
		u.public = "tel:" + u.id // as an I-CSCF would ask for it (3GPP TS 24.229 §5.3.2.1)
	}
	if u.listed = t.routing.Subscriber(u.id); u.listed.Profile != nil && u.listed.Profile.Excluded {
		then(u, errProfileLeftOut)
		return
	}
	t.readRecord(u, true, then)
}

func (t task) readRecord(u *user, follow bool, then func(*user, error)) {
	t.systems.Store.Apply(store.Change{Key: userKey(u.id)}, wait(t, func(entries []store.Entry, err error) {
		for _, entry := range entries {
			if id, points := strings.CutPrefix(entry.Name, pointerEntry); points && follow {
				u.id = id
				t.readRecord(u, false, then)
				return
			}
		}
		for _, entry := range entries {
			u.add(entry, t.host.Time())
		}
		if t.describe(u); !follow && u.subscription == nil {
			// The identity has left the set that it pointed to.
			*u = user{public: u.public, id: t.idOf(u.public), listed: u.listed}
			t.describe(u)
		}
		then(u, err)
	}))
}

func (u *user) add(entry store.Entry, now time.Time) {
	switch {
	case entry.Name == subscriptionEntry:
		u.subscription, _ = outside.Decode[*ifc.Subscription](entry.Value)
	case strings.HasPrefix(entry.Name, watcherEntry):
		if w, known := outside.Decode[watcher](entry.Value); known {
			u.watchers = append(u.watchers, w)
		}
	case strings.HasPrefix(entry.Name, bindingEntry):
		if b, known := outside.Decode[binding](entry.Value); known && b.left(now) > 0 {
			u.bindings = append(u.bindings, b)
		} else if known {
			u.lapsed = append(u.lapsed, b)
		}
	}
}

// describe works out a user's identities, criteria and barring. The HSS supplies what the profile does not.
func (t task) describe(u *user) {
	u.identities, u.criteria, u.barred = nil, nil, u.listed.Barred
	if u.subscription != nil {
		id := t.idOf(u.public)
		identity, profile := u.subscription.Find(func(uri string) bool { return t.idOf(uri) == id })
		if profile == nil {
			u.subscription = nil
		} else {
			u.criteria, u.barred = profile.Criteria, u.barred || identity.Barred
			for _, identity := range u.subscription.Identities() {
				if !identity.Barred {
					u.identities = append(u.identities, identity.URI)
				}
			}
		}
	}
	if u.listed.Profile == nil {
		return
	}
	if len(u.listed.Profile.Criteria) > 0 {
		u.criteria = u.listed.Profile.Criteria
	}
	if number := t.idOf(u.public); u.subscription == nil {
		u.identities = []string{"sip:" + number + "@" + t.routing.Network.Domain, "tel:" + number}
	}
	for _, alias := range u.listed.Aliases {
		u.identities = append(u.identities, "sip:"+escapeUser(alias.User)+"@"+alias.Host)
	}
}

func escapeUser(user string) string {
	return strings.NewReplacer("%", "%25", " ", "%20", "<", "%3C", ">", "%3E", `"`, "%22", "@", "%40", ":", "%3A", "\r", "%0D", "\n", "%0A").Replace(user)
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
	t.systems.HSS.Locate(hss.Search{Public: u.public, Originating: originating}, wait(t, func(location hss.Location, err error) {
		switch {
		case errors.Is(err, hss.ErrUnknownUser) && u.listed.Profile != nil:
			then(u, nil)
		case err != nil:
			then(u, err)
		case !t.handOver(request, location, params):
			t.serveUnregistered(u, then)
		}
	}))
}

func (t task) serveUnregistered(u *user, then func(*user, error)) {
	t.assign(u, "", hss.UnregisteredUser, func(err error) {
		if err == nil {
			// The chain's later passes find it here.
			t.systems.Store.Apply(store.Change{Key: userKey(u.id), Put: t.keepSubscription(u, chainLifetime)}, nil)
		}
		then(u, err)
	})
}

// assign tells the HSS that we serve a user, and takes their subscription.
func (t task) assign(u *user, private string, kind hss.AssignmentType, then func(error)) {
	if t.systems.HSS == nil {
		then(hss.ErrUnavailable)
		return
	}
	request := hss.Assignment{User: hss.User{Private: private, Public: u.public}, Server: t.host.URI(name), Type: kind}
	t.systems.HSS.Assign(request, wait(t, func(subscription *ifc.Subscription, err error) {
		if err != nil {
			then(err)
			return
		}
		isNew, copied := u.subscription == nil, *subscription
		copied.PrivateID, u.subscription = cmp.Or(copied.PrivateID, private), &copied
		if t.describe(u); u.subscription == nil {
			then(errors.Join(hss.ErrBadProfile, errors.New("it does not list the identity that it was asked for")))
			return
		}
		if isNew && !u.isRegistered() {
			u.id = slices.Min(t.idsIn(subscription))
		}
		then(nil)
	}))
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
	return []store.Entry{{Name: subscriptionEntry, Value: outside.Encode(u.subscription), TTL: ttl}}
}

// unassign forgets the subscription of a user who has no contact left, and tells the HSS why.
func (t task) unassign(u *user, kind hss.AssignmentType) {
	if u.subscription == nil {
		return
	}
	t.systems.Store.Apply(store.Change{Key: userKey(u.id), Delete: []string{subscriptionEntry}}, nil)
	if kind != hss.NoAssignment && t.systems.HSS != nil {
		request := hss.Assignment{User: hss.User{Private: u.subscription.PrivateID, Public: u.public}, Server: t.host.URI(name), Type: kind}
		t.systems.HSS.Assign(request, ignoreSubscription)
	}
}
