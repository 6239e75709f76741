package scscf

import (
	"cmp"
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	// maxSubscription outlasts a registration, so that its watchers hear of its end (RFC 3680 §4.4).
	maxSubscription = maxExpiry + 161*time.Second
	// maxWatchers holds for the proxies together, and again for all others.
	maxWatchers = 4 * maxContacts
	maxPerProxy = 2 * maxContacts
)

// watcher is a subscription to the reg event.
type watcher struct {
	CallID string   `json:"callID"`
	Local  string   `json:"local"`
	Remote string   `json:"remote"`
	Target string   `json:"target"`
	Routes []string `json:"routes,omitempty"`
	// Proxy is set for a proxy on a contact's Path, and Partner where the routes lead through that peer.
	Proxy   string `json:"proxy,omitempty"`
	Partner string `json:"partner,omitempty"`
	// Sent counts the notifications.
	Sent  uint32 `json:"sent"`
	Until int64  `json:"until"`
}

func (w watcher) name() string {
	local, _ := message.ParseAddress(w.Local)
	return watcherEntry + local.Params.Get("tag")
}

// concerns reports whether a binding gives the watcher a reason to go on watching.
func (w watcher) concerns(b binding) bool {
	return w.Proxy == "" || b.passes(func(uri message.URI) bool { return proxyAt(uri) == w.Proxy })
}

// subscribe lets in the user, the proxies on their Path, and application servers (3GPP TS 24.229 §5.4.2.1.1).
func (t task) subscribe() {
	request := t.call.Request
	target, _ := message.ParseURI(request.URI)
	w := watcher{CallID: request.CallID, Remote: request.Get(message.From), Routes: slices.Collect(request.Values(message.RecordRoute))}
	if sender := t.registrant(); sender != nil && sender.Type != snapshot.ICSCF && t.routing.IsPartner(sender) && len(w.Routes) > 0 {
		w.Partner = sender.Name
	}
	t.read(target, func(u *user, err error) {
		w.Proxy = t.subscribingProxy(u)
		asserted, _ := message.ParseAddress(request.First(ims.AssertedIdentity))
		allowed := w.Proxy != "" || t.call.IsFrom(snapshot.AS) || slices.ContainsFunc(u.bindings, t.isOnPath) && t.owns(u, asserted.URI)
		displaced, fits := w.fitAmong(u.watchers)
		switch {
		case err != nil:
			t.fail(u.public, err, 404)
		case !allowed || !fits:
			t.refuse(subscriptionDenied, 403, "Forbidden")
		case !u.isRegistered():
			t.refuse(notRegistered, 480, "Not Registered")
		default:
			if accepted := t.renew(u, w); accepted && displaced != nil {
				displaced.Until = 0
				t.background().notify(u, *displaced, regEvent{})
			}
		}
	})
}

// subscribingProxy returns the proxy on one of the user's Paths that a SUBSCRIBE is from, or "".
func (t task) subscribingProxy(u *user) string {
	// A partner outside the trust domain can assert nothing.
	claimed, _ := message.ParseAddress(cmp.Or(t.call.Request.First(ims.AssertedIdentity), t.call.Request.Get(message.From)))
	isClaimed := func(uri message.URI) bool {
		return proxyAt(uri) == proxyAt(claimed.URI) && (claimed.URI.User == "" || claimed.URI.User == uri.User)
	}
	for _, b := range u.bindings {
		if b.passes(isClaimed) && (t.isOnPath(b) || t.call.IsFrom(snapshot.ICSCF)) {
			return proxyAt(claimed.URI)
		}
	}
	return ""
}

// fitAmong says whether a new watcher fits among the others. A proxy's may have to displace that proxy's oldest,
// which is likely to be for a flow that has gone.
func (w watcher) fitAmong(others []watcher) (displaced *watcher, fits bool) {
	alike := slices.DeleteFunc(slices.Clone(others), func(other watcher) bool { return (other.Proxy == "") != (w.Proxy == "") })
	own := slices.DeleteFunc(slices.Clone(alike), func(other watcher) bool { return other.Proxy != w.Proxy })
	if w.Proxy == "" || len(own) < maxPerProxy {
		return nil, len(alike) < maxWatchers
	}
	oldest := slices.MinFunc(own, func(a, b watcher) int { return cmp.Compare(a.Until, b.Until) })
	return &oldest, true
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

func (t task) renew(u *user, w watcher) (accepted bool) {
	request := t.call.Request
	if contact, valid := message.ParseAddress(request.First(message.Contact)); valid && !contact.URI.HasHeaders {
		w.Target = contact.Text
	} else if w.Target == "" {
		t.refuse(badContact, 400, "Bad Contact")
		return false
	}
	lasts := min(ims.Expiry(request, ""), maxSubscription)
	response := t.call.Response(200, "OK")
	w.Local, w.Until = response.Get(message.To), t.host.Time().Add(lasts).Unix()
	if isTooLarge(append([]string{w.CallID, w.Local, w.Remote, w.Target}, w.Routes...)) {
		t.refuse(badContact, 400, "Dialog Is Too Long")
		return false
	}
	for route := range request.Lines(message.RecordRoute) {
		response.Append(message.RecordRoute, route)
	}
	response.Append(message.Contact, "<"+t.host.URI(name)+">")
	response.Append(message.Expires, ims.Seconds(lasts))
	t.call.Respond(response)
	t.background().notify(u, w, regEvent{})
	return true
}
