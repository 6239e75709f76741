package pcscf

import (
	"encoding/xml"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/reginfo"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// This file acts on what a registrar says of its users' registrations (RFC 3680, 3GPP TS 24.229 §5.2.4 and §5.2.5.2).

// isNoticeFromOwnRegistrar reports whether this router's S-CSCF, which needs no subscription, has written the request itself.
func isNoticeFromOwnRegistrar(call *proxy.Call) bool {
	request := call.Request
	target, _ := message.ParseURI(request.URI)
	return request.Method == message.Notify && call.IsInternal() && call.IsOurs(target) && request.First(message.Via) == request.Last(message.Via)
}

func (r *role) takeNotice(call *proxy.Call, flow proxy.Flow, registrations []registration, err error) {
	info, readable := readRegInfo(call)
	switch {
	case !readable:
	case err != nil:
		storeFailed(call)
	default:
		r.follow(info, flow, slices.DeleteFunc(registrations, func(g registration) bool { return g.Home != "" }))
		call.Reject(200, "OK")
	}
}

// Notified implements proxy.Subscriber.
func (r *role) Notified(call *proxy.Call) {
	u := user(strings.ToLower(call.Entry.Params.Get(userParameter)))
	state, _ := message.SplitParams(call.Request.Get("Subscription-State"))
	isLast := strings.EqualFold(state, "terminated")
	r.systems.Store.Apply(store.Change{Key: r.userKey(u)}, proxy.Await(call, func(entries []store.Entry, err error) {
		current := subscriptionIn(entries)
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

// readRegInfo answers a NOTIFY whose body is broken.
func readRegInfo(call *proxy.Call) (info *reginfo.Document, readable bool) {
	info = &reginfo.Document{}
	if body := call.Request.Body; len(body) > 0 && xml.Unmarshal(body, info) != nil {
		reject(call, badRegInfo, 400, "Bad Registration Information")
		return nil, false
	}
	return info, true
}

// follow takes from a flow's registrations whatever the registrar has taken.
func (r *role) follow(info *reginfo.Document, flow proxy.Flow, registrations []registration) {
	var changed []registration
	var ended []string
	for _, g := range registrations {
		if g.Lender != "" {
			continue
		}
		switch now := r.asNotified(info, g); {
		case len(now.Identities) == 0:
			ended = append(ended, g.name)
			r.noteLastFlow(&g)
		case len(now.Identities) < len(g.Identities) || now.left < g.left:
			now.Refresh = nil // the handset's next REGISTER is the registrar's to answer
			changed = append(changed, now)
		}
	}
	if changed != nil {
		r.change(changed[0].flow(), changed, nil, nil)
	}
	if ended != nil {
		r.end(flow, ended, nil)
	}
}

// asNotified returns a registration less the identities that a document says it has lost. What the document is silent on stays, since
// it may be older than the registration.
func (r *role) asNotified(info *reginfo.Document, g registration) registration {
	routing := r.host.Routing()
	var lost, kept []string
	for _, aor := range info.Registrations {
		uri, _ := message.ParseURI(strings.TrimSpace(aor.AOR))
		if find(uri, []registration{g}, routing).identity == "" {
			continue
		}
		switch bound, ended := stateOf(&g, &aor); {
		case bound != nil:
			kept = append(kept, ims.UserID(uri, routing))
			if seconds, err := strconv.ParseUint(bound.Expires, 10, 32); err == nil && bound.Event == "shortened" {
				g.left = min(g.left, time.Duration(max(seconds, 1))*time.Second)
			}
		case ended:
			lost = append(lost, ims.UserID(uri, routing))
		}
	}
	// A registrar need not list every way of writing an identity.
	lostAll := lost != nil && kept == nil && info.State == reginfo.Full
	g.Identities = slices.DeleteFunc(slices.Clone(g.Identities), func(identity string) bool {
		uri, _ := message.ParseURI(identity)
		id := ims.UserID(uri, routing)
		return lostAll || slices.Contains(lost, id) && !slices.Contains(kept, id)
	})
	return g
}

// stateOf finds a registration's contact among an identity's. The very same URI counts before one with other parameters.
func stateOf(g *registration, aor *reginfo.Registration) (active *reginfo.Contact, ended bool) {
	isExact := func(c reginfo.Contact) bool { return strings.TrimSpace(c.URI) == g.URI }
	isOurs := func(c reginfo.Contact) bool { return g.URI == "" || isSameContact(strings.TrimSpace(c.URI), g.URI) }
	if slices.ContainsFunc(aor.Contacts, isExact) {
		isOurs = isExact
	}
	ended = aor.State == reginfo.Terminated
	for i, c := range aor.Contacts {
		switch {
		case !isOurs(c):
		case c.State == reginfo.Active:
			return &aor.Contacts[i], false
		default:
			ended = true
		}
	}
	return nil, ended
}
