package proxy

import (
	"cmp"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const notInDialog = "Next Hop Is Not in the Dialog"

// Dialog is what a role's entry in a Route set says.
type Dialog struct {
	FromCaller bool
	// Flow is that of the user agent that the entry listeners, if any. ToFlow says that the request is for it, and
	// not from it. A role that forwards such a request itself takes the core's place.
	Flow   Flow
	ToFlow bool
}

// ownEntry is one of our entries in a dialog's Route set, whose token has been checked.
type ownEntry struct {
	ends
	// text is the entry as it was written.
	text, role, token, parameter string
	fromCaller, overTLS          bool
}

// ownRoute is the run of our entries at the top of a Route set.
type ownRoute []ownEntry

// usualEntries is enough for a call through every role of a router, without garbage.
const usualEntries = 6

// takeOwnRoutes removes this router from the top of a dialog's Route set. A change of transport, or roles
// in a row, leave several entries. It returns none if one is forged.
func (r *recordRouter) takeOwnRoutes(call *Call, entries ownRoute) ownRoute {
	request := call.Request
	r.undoStrictRouting(request)
	for request.Has(message.Route) {
		top, _ := message.ParseAddress(request.First(message.Route))
		// The first is ours by its token alone, so calls outlive a change of advertised address.
		if len(entries) > 0 && !call.IsOurs(top.URI) {
			break
		}
		entry, signed := r.verify(request, top.URI)
		if !signed {
			return nil
		}
		entry.text, entry.ends = top.Text, decodeEnds(entry.parameter)
		protocol, _ := protocolOf(top.URI)
		entry.overTLS = protocol == snapshot.TLS
		entries = append(entries, entry)
		call.role, call.fromCaller = entry.role, entry.fromCaller
		call.near = r.self.listenerAt(top.URI, call.near)
		request.ReplaceFirst(message.Route, "")
	}
	return entries
}

// routeInDialog forwards a request by its Route set, to the other end that its tokens name.
func routeInDialog(call *Call, entries ownRoute) {
	c, request := call.core, call.Request
	if len(entries) == 0 {
		routeToOwnDialog(call)
		return
	}
	first, last := &entries[0], &entries[len(entries)-1]
	from, _ := first.sides(first.fromCaller)
	_, to := last.sides(last.fromCaller)
	switch {
	case !from.mayHaveSent(call, first.unnamed):
		call.refuse(Stranger, 403, "Forbidden")
		return
	case !entries.isIntactIn(request):
		call.refuse(NextHopDenied, 403, notInDialog)
		return
	case request.Method == message.Bye && c.intercepted.EndedBy(request) != nil:
		endInterception(call)
		return
	}
	if call.link.untrusted {
		disownContact(call)
	}
	call.following.begin(call)
	call.reuse, call.coreAlone = true, true
	target := last.targetFor(to, request)
	hooks := entries.appendHooks(make(dialogHooks, 0, usualEntries), call)
	c.refreshes.follow(call, from, to)
	if request.Method == message.Notify {
		c.recorder.recordAgain(call, entries)
	}
	if other := c.refreshes.otherPeerFor(call, to, &target); other != nil {
		c.refreshes.checkNeighbour(call, to.peer, other, slices.Clone(hooks), target)
		return
	}
	hooks.run(call, target)
}

// mayHaveSent reports whether a request may be from the end.
func (e *end) mayHaveSent(call *Call, unnamed bool) bool {
	switch {
	case call.link.userAgent && e.flow.owner != "":
		return true // its role decides
	case call.link.userAgent:
		// A user agent's port may have changed with its NAT binding or its connection.
		return e.flow.Remote.Addr() == call.link.Remote.Addr()
	case unnamed:
		return true
	case call.link.untrusted:
		return slices.ContainsFunc(call.Senders, e.names) || e.isRenamed(call.Routing)
	default:
		// A trusted neighbour of ours may have left the dialog, which the callee's copy of the token cannot say.
		return !e.hasFlow()
	}
}

// isIntactIn checks that a user agent is only ever at an end of the Route set, and that no untrusted end has changed that.
func (entries ownRoute) isIntactIn(request *message.Message) bool {
	first, last := &entries[0], &entries[len(entries)-1]
	for i := range entries {
		entry := &entries[i]
		switch from, to := entry.sides(entry.fromCaller); {
		case entry.unnamed:
		case from.hasFlow() && entry.token != first.token:
			return false
		case to.hasFlow() && (entry.token != last.token || request.Has(message.Route)):
			return false
		case from.untrusted && from.route != entries[i:].digestAfterFirst(request):
			return false
		}
	}
	return true
}

// digestAfterFirst sums up the Route set beyond the first of our entries, and its twin.
func (entries ownRoute) digestAfterFirst(request *message.Message) digest {
	var route []string
	for _, entry := range entries {
		if len(route) > 0 || entry.token != entries[0].token {
			route = append(route, "<"+entry.text+">")
		}
	}
	return digestOfRoute(slices.AppendSeq(route, request.Values(message.Route)))
}

// disownContact puts an untrusted sender's own address in a Contact that has another peer's, since the far end may then ask for
// that URI. It is no cause to refuse the request: a user agent behind NAT may truly have the same private address.
func disownContact(call *Call) {
	contact, given := message.ParseAddress(call.Request.First(message.Contact))
	if !given {
		return
	}
	query, _ := queryFor(contact.URI)
	peers := call.peersOf(contact.URI)
	if len(peers) == 0 || query.Host == call.link.Remote.Addr().String() ||
		slices.ContainsFunc(peers, func(peer *snapshot.Peer) bool { return slices.Contains(call.Senders, peer) }) {
		return
	}
	own := hostPort{call.link.Remote.Addr().WithZone("").String(), cmp.Or(call.link.reconnectPort, call.link.Remote.Port())}.String()
	if contact.URI.User != "" {
		own = contact.URI.User + "@" + own
	}
	call.Request.Set(message.Contact, contact.WithURI("sip:"+own+transportSuffix(call.core.self.protocol(call.link))))
}

func (entry *ownEntry) targetFor(to *end, request *message.Message) Target {
	target := Target{LeaveDialog: true, neighbour: to.neighbour, overTLS: entry.overTLS}
	next, _ := nextHop(request)
	switch {
	case to.hasFlow() && !request.Has(message.Route):
		target.Flow = to.flow
	case entry.unnamed, to.next >= hostDigest && to.next == digestOfHost(next):
	default:
		target.External, target.bound = !to.isInternal(), true
	}
	return target
}

// accepts reports whether a route may lead to a peer.
func (t *Target) accepts(peer *snapshot.Peer, routing *snapshot.Snapshot) bool {
	if t.bound {
		return t.neighbour.names(peer) || t.neighbour.isRenamed(routing)
	}
	return t.Accept == nil || t.Accept(peer)
}

// routeToOwnDialog takes a request in a subscription that one of our roles is an end of.
func routeToOwnDialog(call *Call) {
	request := call.Request
	target, _ := message.ParseURI(request.URI)
	var role Role
	if !request.Has(message.Route) && call.IsOurs(target) {
		role, call.role, call.Entry = call.core.policy.Roles[target.User], target.User, target
	}
	notifier, notifies := role.(Notifier)
	subscriber, subscribes := role.(Subscriber)
	switch {
	case call.link.userAgent:
		call.refuse(Stranger, 403, "Forbidden")
	case notifies && request.Method == message.Subscribe:
		notifier.Resubscribe(call)
	case subscribes && request.Method == message.Notify:
		subscriber.Notified(call)
	default:
		call.refuse(BadToken, 403, "Forbidden")
	}
}
