package scscf

import (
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
	"github.com/tandem-ims/tandem/internal/message"
)

const (
	// maxSubscription outlasts a registration, so that its watchers hear of its end (RFC 3680 §4.4).
	maxSubscription = maxExpiry + 161*time.Second
	maxWatchers     = 4 * maxContacts
)

// watcher is a subscription to the reg event.
type watcher struct {
	CallID string   `json:"callID"`
	Local  string   `json:"local"`
	Remote string   `json:"remote"`
	Target string   `json:"target"`
	Routes []string `json:"routes,omitempty"`
	// Sent counts the notifications.
	Sent  uint32 `json:"sent"`
	Until int64  `json:"until"`
}

func (w watcher) name() string {
	local, _ := message.ParseAddress(w.Local)
	return watcherEntry + local.Params.Get("tag")
}

// subscribe lets in the user, the proxies on their Path, and application servers (3GPP TS 24.229 §5.4.2.1.1).
func (t task) subscribe(fromHandset bool) {
	request := t.call.Request
	target, _ := message.ParseURI(request.URI)
	asserted, _ := message.ParseAddress(request.First(ims.AssertedIdentity))
	t.read(target, func(u *user, err error) {
		allowed := t.call.IsFrom(snapshot.AS) || slices.ContainsFunc(u.bindings, t.isOnPath) && (!fromHandset || t.owns(u, asserted.URI))
		switch {
		case err != nil:
			t.fail(u.public, err, 404)
		case !allowed || len(u.watchers) >= maxWatchers:
			t.refuse("subscription_denied", 403, "Forbidden")
		case !u.isRegistered():
			t.refuse("not_registered", 480, "Not Registered")
		default:
			t.renew(u, watcher{CallID: request.CallID, Remote: request.Get(message.From), Routes: slices.Collect(request.Values(message.RecordRoute))})
		}
	})
}

// Resubscribe implements proxy.Notifier.
func (r *role) Resubscribe(call *proxy.Call) {
	t := r.taskFor(call)
	to, _ := message.ParseAddress(call.Request.Get(message.To))
	t.read(to.URI, func(u *user, err error) {
		known := slices.IndexFunc(u.watchers, func(w watcher) bool {
			return w.CallID == call.Request.CallID && w.name() == watcherEntry+call.Request.ToTag
		})
		switch {
		case err != nil:
			t.fail(u.public, err, 404)
		case known < 0:
			call.Reject(481, "Subscription Does Not Exist")
		default:
			t.renew(u, u.watchers[known])
		}
	})
}

func (t task) renew(u *user, w watcher) {
	request := t.call.Request
	if contact, valid := message.ParseAddress(request.First(message.Contact)); valid && !contact.URI.HasHeaders {
		w.Target = contact.Text
	} else if w.Target == "" {
		t.refuse("bad_contact", 400, "Bad Contact")
		return
	}
	lasts := min(ims.Expiry(request, ""), maxSubscription)
	response := t.call.Response(200, "OK")
	w.Local, w.Until = response.Get(message.To), t.host.Time().Add(lasts).Unix()
	if isTooLarge(append([]string{w.CallID, w.Local, w.Remote, w.Target}, w.Routes...)) {
		t.refuse("bad_contact", 400, "Dialog Is Too Long")
		return
	}
	for route := range request.Lines(message.RecordRoute) {
		response.Append(message.RecordRoute, route)
	}
	response.Append(message.Contact, "<"+t.host.URI(name)+">")
	response.Append(message.Expires, ims.Seconds(lasts))
	t.call.Respond(response)
	t.background().notify(u, w, news{})
}

// notify sends the user's whole state, and stores or ends the subscription.
func (t task) notify(u *user, w watcher, event news) {
	now := t.host.Time()
	body := registrationInfo(u, w.Sent, event, now)
	w.Sent++
	left := time.Duration(w.Until-now.Unix()) * time.Second
	forget := store.Change{Key: userKey(u.id), Delete: []string{w.name()}}
	change, state := forget, "terminated;reason=timeout"
	if !u.isRegistered() {
		state = "terminated;reason=noresource"
	} else if left > 0 {
		change.Put, state = []store.Entry{{Name: w.name(), Value: outside.Encode(w), TTL: left}}, "active;expires="+ims.Seconds(left)
	}
	t.systems.Store.Apply(change, nil)

	request := message.NewRequest(message.Notify, w.Target, w.Local, w.Remote, w.CallID, w.Sent)
	for _, route := range w.Routes {
		request.Append(message.Route, route)
	}
	request.Append(message.Contact, "<"+t.host.URI(name)+">")
	request.Append("Event", "reg")
	request.Append("Subscription-State", state)
	request.Append(message.ContentType, reginfo.ContentType)
	request.Body = body
	t.host.Originate(name, request, proxy.Target{}, func(response *message.Message) {
		if response.Status == 481 || response.Status == 408 || response.Status == 430 {
			t.systems.Store.Apply(forget, nil)
		}
	})
}

func registrationInfo(u *user, version uint32, event news, now time.Time) []byte {
	info := reginfo.Document{Version: version, State: reginfo.Full}
	for i, identity := range u.identities {
		entry := reginfo.Registration{AOR: identity, ID: strconv.Itoa(i), State: reginfo.Terminated}
		for _, b := range u.bindings {
			entry.State = reginfo.Active
			entry.Contacts = append(entry.Contacts, reginfo.Contact{ID: entry.ID + b.name(), State: reginfo.Active, Event: "registered", Expires: ims.Seconds(b.left(now)), URI: b.URI})
		}
		for _, b := range event.ended {
			entry.Contacts = append(entry.Contacts, reginfo.Contact{ID: entry.ID + b.name(), State: reginfo.Terminated, Event: event.ending, URI: b.URI})
		}
		info.Registrations = append(info.Registrations, entry)
	}
	body, _ := xml.Marshal(info) // it holds only text
	return append([]byte(xml.Header), body...)
}
