package scscf

import (
	"cmp"
	"encoding/xml"
	"slices"
	"strconv"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/reginfo"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// maxRegInfo leaves room in a message for a NOTIFY's headers.
const maxRegInfo = 48 << 10

// notifyAll tells the router's own P-CSCF last, since the phone's NOTIFY needs the flow that this may end.
func (t task) notifyAll(u *user, event regEvent) {
	for _, w := range u.watchers {
		seen, as := event.seenBy(u, w.concerns)
		t.notify(seen, w, as)
	}
	u, event = event.seenBy(u, func(b binding) bool { return b.Peer == "" })
	affected := event.ended
	if len(event.withdrawn) > 0 {
		affected = slices.Concat(affected, u.bindings)
	}
	var told []string
	for _, b := range affected {
		if b.Peer == "" && len(b.Path) > 0 && !slices.Contains(told, b.Path[0]) && !event.isKnownOnPathOf(b) {
			told = append(told, b.Path[0])
			t.notifyOwnPCSCF(u, b, event)
		}
	}
}

// seenBy returns a user and an event as one proxy must be told them. To the proxy that it has left, a contact that has moved has ended.
func (e regEvent) seenBy(u *user, concerns func(binding) bool) (*user, regEvent) {
	for _, old := range e.moved {
		i := slices.IndexFunc(u.bindings, func(b binding) bool { return b.replaces(old) })
		if i < 0 || !concerns(old) || concerns(u.bindings[i]) {
			continue
		}
		seen := *u
		seen.bindings = slices.Delete(slices.Clone(u.bindings), i, i+1)
		u, e.ended = &seen, append(slices.Clone(e.ended), old)
	}
	return u, e
}

// isKnownOnPathOf reports whether a binding ended at its own handset's request, which its P-CSCF has seen.
func (e regEvent) isKnownOnPathOf(b binding) bool {
	return e.request != nil && b.ending == reginfo.Unregistered && e.request.First(message.Path) == b.Path[0] && !slices.ContainsFunc(e.added, b.replaces)
}

// notifyOwnPCSCF stands in for the subscription that a P-CSCF in another router would have.
func (t task) notifyOwnPCSCF(u *user, b binding, event regEvent) {
	path, _ := message.ParseAddress(b.Path[0])
	request := message.NewRequest(message.Notify, path.Text, "<"+u.public+">;tag="+t.host.NewID(), "<"+path.Text+">", t.host.NewID(), 1)
	state := "active"
	if !u.isRegistered() {
		state = "terminated;reason=noresource"
	}
	t.completeNotify(request, state, registrationInfo(u, 0, event, t.host.Time()))
	t.host.Originate(name, request, t.towards(b), func(*message.Message) {})
}

// notify sends the user's whole state, and stores or ends the subscription.
func (t task) notify(u *user, w watcher, event regEvent) {
	now := t.host.Time()
	body := registrationInfo(u, w.Sent, event, now)
	w.Sent++
	left := time.Duration(w.Until-now.Unix()) * time.Second
	forget := store.Change{Key: userKey(u.id), Delete: []string{w.name()}}
	change, state := forget, "terminated;reason=timeout"
	if !slices.ContainsFunc(u.bindings, w.concerns) {
		state = "terminated;reason=noresource"
	} else if left > 0 {
		change.Put, state = []store.Entry{{Name: w.name(), Value: outside.Encode(w), TTL: left}}, "active;expires="+ims.Seconds(left)
	}
	t.systems.Store.Apply(change, nil)

	request := message.NewRequest(message.Notify, w.Target, w.Local, w.Remote, w.CallID, w.Sent)
	for _, route := range w.Routes {
		request.Append(message.Route, route)
	}
	t.completeNotify(request, state, body)
	var target proxy.Target
	if partner := t.routing.Peer(w.Partner); partner != nil {
		target = proxy.Target{Peers: []*snapshot.Peer{partner}, FollowRoute: true}
	}
	t.host.Originate(name, request, target, func(response *message.Message) {
		if response.Status == 481 || response.Status == 408 || response.Status == 430 {
			t.systems.Store.Apply(forget, nil)
		}
	})
}

func (t task) completeNotify(request *message.Message, state string, body []byte) {
	request.Append(message.Contact, "<"+t.host.URI(name)+">")
	request.Append("Event", "reg")
	request.Append("Subscription-State", state)
	request.Append(message.ContentType, reginfo.ContentType)
	request.Body = body
}

func registrationInfo(u *user, version uint32, event regEvent, now time.Time) []byte {
	identities := slices.Concat(u.identities, event.withdrawn)
	if len(identities) == 0 {
		identities = []string{u.public}
	}
	contacts := contactsOf(slices.Concat(u.bindings, event.ended), now)
	rejected := contactsOf(endedBy(reginfo.Rejected, u.bindings...), now)
	// Each identity repeats the contacts, so their parameters are what makes a document too long to send.
	if written, _ := xml.Marshal(contacts); len(written)*len(identities) > maxRegInfo {
		for _, list := range [...][]reginfo.Contact{contacts, rejected} {
			for i := range list {
				list[i].Params = nil
			}
		}
	}
	info := reginfo.Document{Version: version, State: reginfo.Full}
	for i, identity := range identities {
		entry := reginfo.Registration{AOR: identity, ID: strconv.Itoa(i), State: reginfo.Terminated, Contacts: slices.Clone(contacts)}
		if slices.Contains(event.withdrawn, identity) {
			entry.Contacts = slices.Clone(rejected)
		} else if u.isRegistered() {
			entry.State = reginfo.Active
		}
		for j := range entry.Contacts {
			entry.Contacts[j].ID = entry.ID + "-" + entry.Contacts[j].ID
		}
		info.Registrations = append(info.Registrations, entry)
	}
	body, _ := xml.Marshal(info) // it holds only text
	return append([]byte(xml.Header), body...)
}

func contactsOf(bindings []binding, now time.Time) (contacts []reginfo.Contact) {
	for _, b := range bindings {
		contact := reginfo.Contact{ID: b.id(), State: reginfo.Terminated, Event: cmp.Or(b.ending, reginfo.Registered), Q: b.Params.Get("q"), URI: b.URI}
		if b.ending == "" {
			contact.State, contact.Expires = reginfo.Active, ims.Seconds(b.left(now))
		}
		for name, value := range b.Params.Without("q").All() {
			contact.Params = append(contact.Params, reginfo.Param{Name: name, Value: value})
		}
		contacts = append(contacts, contact)
	}
	return contacts
}
