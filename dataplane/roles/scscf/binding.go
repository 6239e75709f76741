package scscf

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/message"
)

// lapseGrace keeps an expired binding in the store long enough for its end to be announced.
const lapseGrace = time.Minute

// binding is one registered contact.
type binding struct {
	URI    string         `json:"uri"`
	Params message.Params `json:"params,omitempty"`
	Path   []string       `json:"path,omitempty"`
	// Peer sent the REGISTER.
	Peer    string `json:"peer,omitempty"`
	Visited string `json:"visited"`
	// Until is in Unix seconds.
	Until int64 `json:"until"`
}

func (b binding) left(now time.Time) time.Duration {
	return time.Duration(b.Until-now.Unix()) * time.Second
}

// name is the same for a device that has moved to another address (RFC 5626 §6). Its emergency
// registration, which it lets run out, must not take the place of its ordinary one.
func (b binding) name() string {
	device := b.Params.Get("+sip.instance") + b.Params.Get("reg-id")
	if device == "" {
		return bindingEntry + b.URI
	}
	if uri, _ := message.ParseURI(b.URI); uri.Params.Has("sos") {
		return bindingEntry + device + ";sos"
	}
	return bindingEntry + device
}

func (b binding) isSame(other binding) bool { return b.name() == other.name() }

func (b binding) entry(now time.Time) store.Entry {
	return store.Entry{Name: b.name(), Value: outside.Encode(b), TTL: b.left(now) + lapseGrace}
}

func entryNames(bindings []binding) (names []string) {
	for _, b := range bindings {
		names = append(names, b.name())
	}
	return names
}

// longest returns how long the user stays registered without a refresh.
func (u *user) longest(now time.Time) (left time.Duration) {
	for _, b := range u.bindings {
		left = max(left, b.left(now))
	}
	return left
}

// isOnPath reports whether the request comes from the first hop towards a contact.
func (t task) isOnPath(b binding) bool {
	if len(b.Path) > 0 {
		first, _ := message.ParseAddress(b.Path[0])
		if t.call.IsOurs(first.URI) {
			return t.call.IsInternal() && t.call.IsFrom(snapshot.PCSCF)
		}
		for _, peer := range t.call.PeersAt(first.URI.Host, first.URI.Port) {
			if slices.Contains(t.call.Senders, peer) {
				return true
			}
		}
	}
	sender := t.routing.Peer(b.Peer)
	return sender != nil && sender.Type != snapshot.ICSCF && slices.Contains(t.call.Senders, sender)
}

// news is a change in a user's registration.
type news struct {
	kind  snapshot.RegistrationType
	ended []binding
	// ending is the event of RFC 3680 that ended them.
	ending string
	// request and response are the REGISTER that caused it, if one did.
	request, response *message.Message
}

// announce tells all who follow a user's registration of a change. If none is left, the HSS gets farewell.
func (t task) announce(u *user, event news, farewell hss.AssignmentType) {
	t.watchExpiry(u)
	for _, w := range u.watchers {
		t.notify(u, w, event)
	}
	if event.request != nil || !u.isRegistered() {
		t.registerWithServers(u, event)
	}
	if !u.isRegistered() {
		t.unassign(u, farewell)
	}
}

// expiry wakes when a user's first binding runs out.
type expiry struct {
	role       *role
	timer      clock.Timer
	id, public string
	// overdue is how long the store has kept us from announcing it.
	overdue time.Duration
}

func (t task) watchExpiry(u *user) {
	e := t.expiries[u.id]
	if e == nil {
		e = &expiry{role: t.role, id: strings.Clone(u.id), public: strings.Clone(u.public)}
		t.expiries[e.id] = e
	}
	if !u.isRegistered() {
		t.host.StopTimer(&e.timer)
		delete(t.expiries, u.id)
		return
	}
	first := slices.MinFunc(u.bindings, func(a, b binding) int { return cmp.Compare(a.Until, b.Until) })
	e.overdue = 0
	t.host.SetTimer(&e.timer, first.left(t.host.Time()), e)
}

func (e *expiry) Expire() {
	t := e.role.background()
	delete(t.expiries, e.id)
	public, _ := message.ParseURI(e.public)
	t.read(public, func(u *user, err error) {
		// Nothing has lapsed if another replica took the refresh. We go on watching, in case that one dies.
		switch {
		case err != nil:
			e.retry(err)
		case len(u.lapsed) > 0:
			t.end(u, news{ended: u.lapsed, ending: "expired"}, hss.TimeoutDeregistration, e.retry)
		case u.isRegistered():
			t.watchExpiry(u)
		}
	})
}

// retry looks again after a failure, for as long as the store keeps a lapsed binding.
func (e *expiry) retry(err error) {
	const interval = 5 * time.Second
	if err != nil && e.overdue < lapseGrace && e.role.expiries[e.id] == nil {
		e.role.expiries[e.id], e.overdue = e, e.overdue+interval
		e.role.host.SetTimer(&e.timer, interval, e)
	}
}

// end removes bindings on the network's own initiative. Of replicas that race to, only one announces it.
func (t task) end(u *user, event news, farewell hss.AssignmentType, done func(error)) {
	t.systems.Store.Apply(store.Change{Key: userKey(u.id), Delete: entryNames(event.ended)}, wait(t, func(before []store.Entry, err error) {
		removed := false
		for _, entry := range before {
			b, _ := outside.Decode[binding](entry.Value)
			switch i := slices.IndexFunc(event.ended, func(ended binding) bool { return ended.name() == entry.Name }); {
			case i >= 0 && b.Until == event.ended[i].Until:
				removed = true
			case i >= 0:
				// It was refreshed since we read it.
				t.systems.Store.Apply(store.Change{Key: userKey(u.id), Put: []store.Entry{entry}}, nil)
				u.bindings = append(u.bindings, b)
			}
		}
		if event.kind = snapshot.Deregistration; removed {
			t.announce(u, event, farewell)
		}
		done(err)
	}))
}
