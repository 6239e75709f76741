package pcscf

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/cscf"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// A router has one subscription to the reg event for each user of another node's registrar (3GPP TS 24.229 §5.2.3). Each
// registration refreshes it, which is how we learn that a registrar has forgotten it.

// subscription is an entry in a user's record.
type subscription struct {
	CallID string `json:"callID"`
	Home   string `json:"home,omitempty"`
	// Server is the S-CSCF that had the user when it was made.
	Server string `json:"server,omitempty"`
	// The rest is the dialog, once the registrar has accepted it. Our own tag is the Call-ID.
	RemoteTag string   `json:"tag,omitempty"`
	Target    string   `json:"target,omitempty"`
	Routes    []string `json:"routes,omitempty"`
	Sequence  uint32   `json:"sequence,omitempty"`
}

const (
	subscriptionEntry = "subscription"
	// userParameter, in our Contact and our Path entry, says whom a request is about.
	userParameter = "tc"
	// subscriptionMargin lets a subscription outlast its registration, and hear of the end.
	subscriptionMargin = time.Minute
	// askedSubscription is what 3GPP TS 24.229 has a subscriber ask for.
	askedSubscription = 600000 * time.Second
)

// subscriber makes one subscription.
type subscriber struct {
	role  *role
	timer clock.Timer
	registration
	// until is when the user's registrations run out.
	until  time.Time
	dialog subscription
}

// subscribe is given the user's record as it was before a registration. A subscription counts only while the user has stayed
// registered with the same S-CSCF, since a registrar may drop it with their last contact and not say so.
func (r *role) subscribe(g *registration, before []store.Entry) {
	if routing := r.host.Routing(); g.Home == "" && routing.Plays(snapshot.RoleSCSCF) || g.isForEmergencies() {
		return
	}
	lasts := g.left
	for _, entry := range before {
		if entry.Name == subscriptionEntry {
			lasts = max(lasts, entry.TTL-subscriptionMargin) // another of the user's contacts may outlast this one
		}
	}
	s := &subscriber{role: r, registration: *g, until: r.host.Time().Add(lasts), dialog: subscriptionIn(before)}
	wasRegistered := slices.ContainsFunc(contactsIn(before), func(c listed) bool { return !c.isForEmergencies() })
	if !wasRegistered || s.dialog.Server != g.server() {
		s.dialog = subscription{}
	}
	s.send()
}

func (s *subscriber) key() string { return s.role.userKey(s.user(s.role.host.Routing())) }

func subscriptionIn(entries []store.Entry) (current subscription) {
	for _, entry := range entries {
		if entry.Name == subscriptionEntry {
			current, _ = outside.Decode[subscription](entry.Value)
		}
	}
	return current
}

func (s *subscriber) store(done func([]store.Entry, error)) {
	entry := store.Entry{Name: subscriptionEntry, TTL: s.until.Sub(s.role.host.Time()) + subscriptionMargin, Value: outside.Encode(s.dialog)}
	s.role.systems.Store.Apply(store.Change{Key: s.key(), Put: []store.Entry{entry}}, done)
}

// send refreshes the subscription, or makes one. It stores that first, since a NOTIFY may come before the 200, and to another replica.
func (s *subscriber) send() {
	host := s.role.host
	if s.dialog.RemoteTag == "" {
		s.dialog = subscription{CallID: host.NewID(), Home: s.Home, Server: s.server()}
	}
	s.dialog.Sequence++
	s.store(proxy.Then(host, func(_ []store.Entry, err error) {
		// The agreement may have gone since the registration.
		if h, agreed := homeOf(s.Home, host.Routing()); err == nil && agreed {
			request := s.request()
			host.Originate(name, request, s.address(request, h), s.answered)
		}
	}))
}

func (s *subscriber) request() *message.Message {
	host, routing, dialog := s.role.host, s.role.host.Routing(), &s.dialog
	identity := s.Identities[max(0, slices.IndexFunc(s.Identities, func(uri string) bool { return strings.HasPrefix(uri, "sip") }))]
	to := "<" + identity + ">"
	if dialog.RemoteTag != "" {
		to += ";tag=" + dialog.RemoteTag
	}
	request := message.NewRequest(message.Subscribe, cmp.Or(dialog.Target, identity), "<"+host.URI(name)+">;tag="+dialog.CallID, to, dialog.CallID, dialog.Sequence)
	for _, route := range dialog.Routes {
		request.Append(message.Route, route)
	}
	request.Append(message.Contact, "<"+host.URI(name)+";"+userParameter+"="+string(s.user(routing))+">")
	request.Append(ims.AssertedIdentity, "<"+s.role.pathURI(s.Path, s.user(routing))+">")
	request.Append("Event", "reg")
	request.Append(message.Expires, ims.Seconds(askedSubscription))
	ims.ChargeAs(request, routing.Network.Domain, host.NewID)
	return request
}

// address says where a SUBSCRIBE goes.
func (s *subscriber) address(request *message.Message, h home) proxy.Target {
	routing := s.role.host.Routing()
	switch {
	case h.agreement != nil:
		return proxy.Target{Peers: []*snapshot.Peer{routing.Peer(h.agreement.Peer)}, FollowRoute: true}
	case s.dialog.RemoteTag != "":
		return proxy.Target{External: true, Accept: isInOurCore}
	case s.dialog.Server != "" && len(routing.PeersOfType(snapshot.ICSCF)) == 0:
		// With no I-CSCF, Service-Route says which S-CSCF has the user. The rest of it would make the request an originating one.
		request.Append(message.Route, "<"+s.dialog.Server+";lr>")
	}
	return proxy.Target{Peers: cscf.Peers(routing), FollowRoute: true}
}

// server returns the URI of the S-CSCF in Service-Route, with only what it takes to reach its host.
func (g *registration) server() string {
	if len(g.ServiceRoute) == 0 {
		return ""
	}
	route, _ := message.ParseAddress(g.ServiceRoute[len(g.ServiceRoute)-1])
	server, _, _ := strings.Cut(route.Text[strings.LastIndex(route.Text, "@")+1:], ";")
	server = route.URI.Scheme + ":" + strings.TrimPrefix(server, route.URI.Scheme+":")
	if transport := route.URI.Params.Get("transport"); transport != "" {
		server += ";transport=" + transport
	}
	return server
}

func (s *subscriber) answered(response *message.Message) {
	host := s.role.host
	s.ifCurrent(func() {
		switch {
		case response.Status < 300:
			s.accepted(response)
		case s.dialog.RemoteTag != "":
			s.dialog = subscription{}
			s.send()
		default:
			host.Log().V(1).Info("a registrar refused our subscription to the reg event, so a user whom it bars is served until their next REGISTER",
				"home", cmp.Or(s.Home, host.Routing().Network.Domain), "status", response.Status)
			s.role.forgetSubscription(s.user(host.Routing()))
		}
	})
}

func (s *subscriber) accepted(response *message.Message) {
	host := s.role.host
	if notifier, given := message.ParseAddress(response.First(message.Contact)); given && s.dialog.RemoteTag == "" {
		s.dialog.RemoteTag, s.dialog.Target = response.ToTag, notifier.Text
		s.dialog.Routes = slices.Collect(response.Values(message.RecordRoute))
		slices.Reverse(s.dialog.Routes)
		s.store(nil)
	}
	if lasts := ims.Expiry(response, ""); lasts < s.until.Sub(host.Time()) && lasts >= subscriptionMargin {
		host.SetTimer(&s.timer, lasts*9/10, s)
	}
}

// ifCurrent does nothing once the user has gone, or a later registration has taken the subscription over.
func (s *subscriber) ifCurrent(then func()) {
	s.role.systems.Store.Apply(store.Change{Key: s.key()}, proxy.Then(s.role.host, func(entries []store.Entry, _ error) {
		current := subscriptionIn(entries)
		if current.CallID == s.dialog.CallID && current.Sequence == s.dialog.Sequence && len(contactsIn(entries)) > 0 {
			then()
		}
	}))
}

// Expire refreshes a subscription that was given less time than its registration has.
func (s *subscriber) Expire() { s.ifCurrent(s.send) }

// isOwnSubscription reports whether a registrar with no reg event has sent our SUBSCRIBE on, like any other request for the user.
func isOwnSubscription(call *proxy.Call) bool {
	if call.Request.Method != message.Subscribe {
		return false
	}
	subscriber, _ := message.ParseAddress(call.Request.First(message.Contact))
	return subscriber.URI.User == name && subscriber.URI.Params.Has(userParameter)
}

func (r *role) forgetSubscription(u user) {
	r.systems.Store.Apply(store.Change{Key: r.userKey(u), Delete: []string{subscriptionEntry}}, nil)
}
