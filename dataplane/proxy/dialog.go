package proxy

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const notInDialog = "Next Hop Is Not in the Dialog"

// Dialog is what a role's entry in a Route set says.
type Dialog struct {
	FromCaller bool
	// Handset is the flow of the handset that the entry faces, if any. ToHandset says that the request is for it, and
	// not from it. A role that forwards such a request itself takes the core's place.
	Handset   Flow
	ToHandset bool
}

// ownEntry is one of our entries in a dialog's Route set, whose token has been checked.
type ownEntry struct {
	ends
	// text is the entry as it was written.
	text, role, token, parameter string
	fromCaller, overTLS          bool
}

// usualEntries is room for a call through every role that the core has, without garbage.
const usualEntries = 6

// takeOwnRoutes removes this router from the top of a dialog's Route set. A change of transport, or roles
// in a row, leave several entries. It returns none if one is forged.
func (call *Call) takeOwnRoutes(entries []ownEntry) []ownEntry {
	request := call.Request
	call.undoStrictRouting()
	for request.Has(message.Route) {
		top, _ := message.ParseAddress(request.First(message.Route))
		// The first is ours by its token alone, so calls outlive a change of advertised address.
		if len(entries) > 0 && !call.IsOurs(top.URI) {
			break
		}
		entry, signed := call.verify(top.URI)
		if !signed {
			return nil
		}
		entry.text, entry.ends = top.Text, decodeEnds(entry.parameter)
		protocol, _ := protocolOf(top.URI)
		entry.overTLS = protocol == snapshot.TLS
		entries = append(entries, entry)
		call.role, call.fromCaller = entry.role, entry.fromCaller
		call.leaveBy(top.URI)
		request.ReplaceFirst(message.Route, "")
	}
	return entries
}

// verify checks one of our Record-Route entries against the request's dialog, from either end.
func (call *Call) verify(uri message.URI) (entry ownEntry, signed bool) {
	request := call.Request
	entry = ownEntry{role: strings.ToLower(uri.User), token: uri.Params.Get(tokenParameter), parameter: strings.ToLower(uri.Params.Get(endsParameter))}
	if strings.Contains(entry.role, ";") {
		return entry, false // it could pass for a role and its ends
	}
	dialog := token.Dialog{Role: entry.role, CallID: request.CallID, CallerTag: request.FromTag, Flow: endsSuffix(entry.parameter)}
	entry.fromCaller = call.core.signer.Verify(entry.token, dialog)
	if entry.fromCaller {
		return entry, true
	}
	dialog.CallerTag = request.ToTag
	return entry, call.core.signer.Verify(entry.token, dialog)
}

// leaveBy has the request leave by the listener that the far side knows us by.
func (call *Call) leaveBy(entry message.URI) {
	ip, _ := message.IP(entry.Host)
	for i := range call.core.self.faces {
		if address := call.core.self.faces[i].Address; address.Addr() == ip && address.Port() == entry.Port {
			call.near = i
		}
	}
}

// routeInDialog forwards a request by its Route set, to the other end that its tokens name.
func (call *Call) routeInDialog(entries []ownEntry) {
	request := call.Request
	if len(entries) == 0 {
		call.routeToOwnDialog()
		return
	}
	first, last := &entries[0], &entries[len(entries)-1]
	from, _ := first.sides(first.fromCaller)
	_, to := last.sides(last.fromCaller)
	switch {
	case !call.mayBe(from, first.unnamed):
		call.refuse(Stranger, 403, "Forbidden")
		return
	case !call.keepsItsRoute(entries):
		call.refuse(NextHopDenied, 403, notInDialog)
		return
	case request.Method == message.Bye && call.endsInterception():
		return
	}
	if call.link.untrusted {
		call.disownContact()
	}
	call.offerToMonitor()
	call.reuse, call.coreAlone = true, true
	target := call.targetFor(to, last)
	hooks := call.dialogHooks(entries)
	call.followTargets(from, to)
	if request.Method == message.Notify {
		call.recordAgain(entries)
	}
	if other := call.otherPeerFor(to, &target); other != nil {
		call.checkNeighbour(to.peer, other, hooks, target)
		return
	}
	call.runDialogHooks(hooks, target)
}

// mayBe reports whether the request may be from an end.
func (call *Call) mayBe(from *end, unnamed bool) bool {
	switch {
	case call.link.handset && from.flow.owner != "":
		return true // its role decides
	case call.link.handset:
		// A handset's port may have changed with its NAT binding or its connection.
		return from.flow.Remote.Addr() == call.link.Remote.Addr()
	case unnamed:
		return true
	case call.link.untrusted:
		return slices.ContainsFunc(call.Senders, from.names) || from.isRenamed(call.Routing)
	default:
		// A trusted neighbour of ours may have left the dialog, which the callee's copy of the token cannot say.
		return !from.isHandset()
	}
}

// keepsItsRoute checks that a handset is only ever at an end of the Route set, and that no untrusted end has changed that.
func (call *Call) keepsItsRoute(entries []ownEntry) bool {
	first, last := &entries[0], &entries[len(entries)-1]
	for i := range entries {
		entry := &entries[i]
		switch from, to := entry.sides(entry.fromCaller); {
		case entry.unnamed:
		case from.isHandset() && entry.token != first.token:
			return false
		case to.isHandset() && (entry.token != last.token || call.Request.Has(message.Route)):
			return false
		case from.untrusted && from.route != call.digestOfRouteAfter(entries[i:]):
			return false
		}
	}
	return true
}

// digestOfRouteAfter sums up the Route set beyond the first of our entries, and its twin.
func (call *Call) digestOfRouteAfter(entries []ownEntry) digest {
	var route []string
	for _, entry := range entries {
		if len(route) > 0 || entry.token != entries[0].token {
			route = append(route, "<"+entry.text+">")
		}
	}
	return digestOfRoute(slices.AppendSeq(route, call.Request.Values(message.Route)))
}

// disownContact puts an untrusted sender's own address in a Contact that has another peer's, since the far end may then ask for
// that URI. It is no cause to refuse the request: a handset behind NAT may truly have the same private address.
func (call *Call) disownContact() {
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
	call.Request.Set(message.Contact, contact.WithURI("sip:"+own+transportSuffix(call.core.protocol(call.link))))
}

func (call *Call) targetFor(to *end, entry *ownEntry) Target {
	target := Target{LeaveDialog: true, neighbour: to.neighbour, overTLS: entry.overTLS}
	next, _ := nextHop(call.Request)
	switch {
	case to.isHandset() && !call.Request.Has(message.Route):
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

// recordAgain gives a NOTIFY the entries that it came by, since it may make the subscriber's dialog (RFC 6665 §4.3).
func (call *Call) recordAgain(entries []ownEntry) {
	request := call.Request
	for i := range entries {
		entry := &entries[i]
		text := entry.text
		if !entry.unnamed {
			e, callerTag := entry.ends, request.ToTag
			if entry.fromCaller {
				callerTag = request.FromTag
			}
			if i > 0 && entry.token == entries[i-1].token {
				e = entries[i-1].ends
			} else {
				from, to := e.sides(entry.fromCaller)
				call.describeSender(from, to, request)
				entry.ends = e
			}
			signature, parameter := call.core.sign(entry.role, request.CallID, callerTag, &e)
			text = strings.Replace(strings.Replace(strings.ToLower(text), entry.parameter, parameter, 1), strings.ToLower(entry.token), signature, 1)
		}
		request.Prepend(message.RecordRoute, "<"+text+">")
	}
}

// routeToOwnDialog takes a request in a subscription that one of our roles is an end of.
func (call *Call) routeToOwnDialog() {
	request := call.Request
	target, _ := message.ParseURI(request.URI)
	var role Role
	if !request.Has(message.Route) && call.IsOurs(target) {
		role, call.role, call.Entry = call.core.policy.Roles[target.User], target.User, target
	}
	notifier, notifies := role.(Notifier)
	subscriber, subscribes := role.(Subscriber)
	switch {
	case call.link.handset:
		call.refuse(Stranger, 403, "Forbidden")
	case notifies && request.Method == message.Subscribe:
		notifier.Resubscribe(call)
	case subscribes && request.Method == message.Notify:
		subscriber.Notified(call)
	default:
		call.refuse(BadToken, 403, "Forbidden")
	}
}
