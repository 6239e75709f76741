package pcscf

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/core"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/message"
)

// A router has one subscription to the reg event for each user of another node's registrar (3GPP TS 24.229 §5.2.3). One that would
// run out before its registration is replaced, and not refreshed, so that any replica can do it with no dialog in hand.

// subscription is an entry in a user's record.
type subscription struct {
	CallID string `json:"callID"`
	Home   string `json:"home,omitempty"`
	// Server is the S-CSCF that had the user when it was made.
	Server string `json:"server,omitempty"`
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
	// until is when the registration runs out.
	until  time.Time
	callID string
}

// subscribe is given the user's record as it was before a registration. A subscription counts only while the user has stayed
// registered with the same S-CSCF, since a registrar may drop it with their last contact and not say so.
func (r *role) subscribe(g *registration, before []store.Entry) {
	if routing := r.host.Routing(); g.Home == "" && routing.Plays(snapshot.RoleSCSCF) || g.isForEmergencies() {
		return
	}
	current, left := subscriptionIn(before)
	wasRegistered := slices.ContainsFunc(contactsIn(before), func(c listed) bool { return !c.isForEmergencies() })
	if wasRegistered && current.Server == g.server() && left >= g.left {
		return
	}
	s := &subscriber{role: r, registration: *g, until: r.host.Time().Add(g.left)}
	s.send()
}

func (s *subscriber) key() string { return s.role.userKey(s.user(s.role.host.Routing())) }

func subscriptionIn(entries []store.Entry) (current subscription, left time.Duration) {
	for _, entry := range entries {
		if entry.Name == subscriptionEntry {
			current, _ = outside.Decode[subscription](entry.Value)
			left = entry.TTL
		}
	}
	return current, left
}

func (s *subscriber) store(lasts time.Duration, done func([]store.Entry, error)) {
	entry := store.Entry{Name: subscriptionEntry, TTL: lasts, Value: outside.Encode(subscription{s.callID, s.Home, s.server()})}
	s.role.systems.Store.Apply(store.Change{Key: s.key(), Put: []store.Entry{entry}}, done)
}

// send stores the subscription first, since its NOTIFY may come before its 200, and to another replica.
func (s *subscriber) send() {
	host := s.role.host
	s.callID = host.NewID()
	s.store(s.until.Sub(host.Time())+subscriptionMargin, proxy.Then(host, func(_ []store.Entry, err error) {
		// The agreement may have gone since the registration.
		if h, agreed := homeOf(s.Home, host.Routing()); err == nil && agreed {
			request, to := s.request(h)
			host.Originate(name, request, to, s.answered)
		}
	}))
}

func (s *subscriber) request(h home) (*message.Message, proxy.Target) {
	host, routing := s.role.host, s.role.host.Routing()
	identity := s.Identities[max(0, slices.IndexFunc(s.Identities, func(uri string) bool { return strings.HasPrefix(uri, "sip") }))]
	request := message.NewRequest(message.Subscribe, identity, "<"+host.URI(name)+">;tag="+host.NewID(), "<"+identity+">", s.callID, 1)
	request.Append(message.Contact, "<"+host.URI(name)+";"+userParameter+"="+string(s.user(routing))+">")
	request.Append(ims.AssertedIdentity, "<"+s.role.pathURI(s.Path, s.user(routing))+">")
	request.Append("Event", "reg")
	request.Append(message.Expires, ims.Seconds(askedSubscription))
	ims.ChargeAs(request, routing.Network.Domain, host.NewID)
	if h.agreement != nil {
		return request, proxy.Target{Peers: []*snapshot.Peer{routing.Peer(h.agreement.Peer)}}
	}
	// With no I-CSCF, Service-Route says which S-CSCF has the user. The rest of it would make the request an originating one.
	if server := s.server(); server != "" && len(routing.PeersOfType(snapshot.ICSCF)) == 0 {
		request.Append(message.Route, "<"+server+";lr>")
	}
	return request, proxy.Target{Peers: core.Peers(routing), FollowRoute: true}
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
	if response.Status >= 300 {
		host.Log().V(1).Info("a registrar refused our subscription to the reg event, so a user whom it bars is served until their next REGISTER",
			"home", cmp.Or(s.Home, host.Routing().Network.Domain), "status", response.Status)
		s.ifCurrent(func() { s.role.forgetSubscription(s.user(host.Routing())) })
		return
	}
	lasts, needed := ims.Expiry(response, ""), s.until.Sub(host.Time())
	s.ifCurrent(func() { s.store(min(lasts, 2*needed+subscriptionMargin), nil) })
	if lasts < needed && lasts >= subscriptionMargin {
		host.SetTimer(&s.timer, lasts*9/10, s)
	}
}

// ifCurrent does nothing once the user has gone, or another subscription has taken this one's place.
func (s *subscriber) ifCurrent(then func()) {
	s.role.systems.Store.Apply(store.Change{Key: s.key()}, proxy.Then(s.role.host, func(entries []store.Entry, _ error) {
		if current, _ := subscriptionIn(entries); current.CallID == s.callID && len(contactsIn(entries)) > 0 {
			then()
		}
	}))
}

// Expire replaces a subscription that was given less time than its registration has.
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

// Notified implements proxy.Subscriber.
func (r *role) Notified(call *proxy.Call) {
	u := user(strings.ToLower(call.Entry.Params.Get(userParameter)))
	state, _ := message.SplitParams(call.Request.Get("Subscription-State"))
	isLast := strings.EqualFold(state, "terminated")
	r.systems.Store.Apply(store.Change{Key: r.userKey(u)}, proxy.Await(call, func(entries []store.Entry, err error) {
		current, _ := subscriptionIn(entries)
		h, agreed := homeOf(current.Home, call.Routing)
		switch known := current.CallID == call.Request.CallID && agreed && (h.isSender(call) || h.agreement == nil && call.IsFrom(snapshot.ICSCF)); {
		case err != nil:
			storeFailed(call)
		case known:
			r.takeNotification(call, u, contactsIn(entries), isLast)
		case isLast:
			call.Reject(200, "OK")
		default:
			call.Reject(481, "Subscription Does Not Exist")
		}
	}))
}

// takeNotification answers once each of the user's flows has been dealt with.
func (r *role) takeNotification(call *proxy.Call, u user, contacts []listed, isLast bool) {
	info, readable := readRegInfo(call)
	if !readable {
		return
	}
	var next func(contacts []listed)
	next = func(contacts []listed) {
		if len(contacts) == 0 {
			if isLast {
				r.forgetSubscription(u)
			}
			call.Reject(200, "OK")
			return
		}
		flow := contacts[0].flow()
		r.lookUp(flow, proxy.Await(call, func(registrations []registration, err error) {
			if err != nil {
				storeFailed(call)
				return
			}
			r.follow(info, flow, r.only(u, registrations))
			next(slices.DeleteFunc(contacts, func(c listed) bool { return c.isOn(flow) }))
		}))
	}
	next(contacts)
}
