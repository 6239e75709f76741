package proxy

import (
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// The parameters of our Record-Route entries: the dialog's token, and the ends that it signs.
const (
	tokenParameter = "td"
	endsParameter  = "tf"
)

// recordRouter writes our Record-Route entries, and checks them when they come back in a Route set.
type recordRouter struct {
	self      *identity
	random    *rand.Rand
	signer    *token.Signer
	refreshes *targetRefreshes
}

// recorded is what an attempt has put in Record-Route.
type recorded struct {
	// token is empty if it has put nothing.
	token, ends string
	// whole is the request's Record-Route set. It is kept only where the next hop is untrusted.
	whole []string
}

func endsSuffix(ends string) string {
	if ends == "" {
		return ""
	}
	return ";" + endsParameter + "=" + ends
}

// sign returns the token of an entry, and the parameter with its ends.
func (r *recordRouter) sign(role, callID, callerTag string, e *ends) (signature, parameter string) {
	parameter = e.encode()
	return r.signer.Sign(token.Dialog{Role: role, CallID: callID, CallerTag: callerTag, Flow: endsSuffix(parameter)}), parameter
}

func entryText(role, host, signature, ends string) string {
	return "<sip:" + role + "@" + host + ";lr;" + tokenParameter + "=" + signature + ";" + endsParameter + "=" + ends + ">"
}

// record keeps the router in the dialog that a request begins. Where the two sides reach it differently, each
// gets an entry of its own (RFC 5658).
func (r *recordRouter) record(call *Call, request *message.Message, out hop, calleeFlow Flow) (made recorded) {
	switch request.Method {
	case message.Invite, message.Subscribe, message.Refer, message.Notify:
	default:
		return made
	}
	e := ends{caller: callerEnd(call), callee: end{flow: calleeFlow, untrusted: out.untrusted}}
	if out.peer != nil {
		e.callee.peer = digestOfPeer(out.peer)
	}
	if e.caller.untrusted {
		dialled, _ := message.ParseURI(request.URI)
		e.caller.target, e.caller.id = digestOfTarget(dialled), r.newEndID()
	}
	if e.callee.untrusted {
		e.callee.id = r.newEndID()
	}
	describeSender(call, &e.caller, &e.callee, request)
	made.token, made.ends = r.sign(call.role, request.CallID, request.FromTag, &e)
	near, far := r.self.listeners[call.link.Listener].routeHost, r.self.listeners[out.Listener].routeHost
	request.Prepend(message.RecordRoute, entryText(call.role, near, made.token, made.ends))
	if far != near {
		request.Prepend(message.RecordRoute, entryText(call.role, far, made.token, made.ends))
	}
	if out.untrusted {
		made.whole = slices.Collect(request.Values(message.RecordRoute))
	}
	return made
}

func (r *recordRouter) newEndID() digest { return digest(r.random.Uint64()>>22 | 1) }

func callerEnd(call *Call) (e end) {
	e.untrusted = call.link.untrusted
	switch {
	case call.callerFlow != nil:
		e.flow = *call.callerFlow
	case call.link.userAgent:
		e.flow = call.Flow()
	case !call.link.internal && len(call.Senders) > 0:
		e.peer = digestOfPeer(call.Senders[0])
	}
	return e
}

// describeSender completes the ends from a request that has yet to get our entry.
func describeSender(call *Call, sender, receiver *end, request *message.Message) {
	var route []string
	if receiver.untrusted {
		route = slices.Collect(request.Values(message.RecordRoute))
	} else if first := request.First(message.RecordRoute); first != "" {
		route = []string{first}
	}
	describe(call, sender, receiver, route, request.First(message.Contact))
}

// describe completes the ends from a message's Contact, and from the Record-Route entries on its sender's side of ours,
// nearest first.
func describe(call *Call, sender, receiver *end, route []string, contact string) {
	if !sender.hasFlow() {
		neighbour := contact
		if len(route) > 0 {
			neighbour = route[0]
		}
		sender.next = nameNeighbour(call, sender, neighbour)
	}
	if !receiver.untrusted {
		return
	}
	receiver.route = digestOfRoute(route)
	if target, given := message.ParseAddress(contact); given {
		receiver.target = digestOfTarget(target.URI)
	}
}

// nameNeighbour returns zero where an address is the end's own peer's, or ours, or is not to be believed.
func nameNeighbour(call *Call, e *end, address string) digest {
	neighbour, given := message.ParseAddress(address)
	if !given || call.IsOurs(neighbour.URI) {
		return 0
	}
	peers := call.peersOf(neighbour.URI)
	for _, peer := range peers {
		if digestOfPeer(peer) == e.peer {
			return 0
		}
	}
	switch {
	// Peers that share an address cannot be told apart by it.
	case e.untrusted && (len(peers) == 0 || !slices.Contains(call.Senders, peers[0])):
		return 0
	case len(peers) > 0:
		return digestOfPeer(peers[0])
	default:
		return digestOfHost(neighbour.URI)
	}
}

// completeEntries gives our entries in a response what only the response tells: who the caller's neighbour is on the far
// side (RFC 3261 §16.7, step 4). It returns their token.
func (r *recordRouter) completeEntries(call *Call, t *client, response *message.Message) string {
	made := &t.recorded
	if made.token == "" || response.Status >= 300 || !response.Has(message.RecordRoute) {
		return made.token
	}
	if t.link.untrusted {
		restoreRecordRoute(t, response)
	}
	var beyond []string
	for value := range response.Values(message.RecordRoute) {
		if strings.Contains(value, made.token) {
			break
		}
		beyond = append(beyond, value)
	}
	slices.Reverse(beyond)
	asked := decodeEnds(made.ends)
	e := asked
	describe(call, &e.callee, &e.caller, beyond, response.First(message.Contact))
	r.refreshes.noteFirst(call, &e.caller, response)
	if e == asked {
		return made.token
	}
	signature, parameter := r.sign(call.role, response.CallID, response.FromTag, &e)
	response.Edit(message.RecordRoute, func(value string) string {
		return strings.Replace(value, made.token+endsSuffix(made.ends), signature+endsSuffix(parameter), 1)
	})
	return signature
}

// restoreRecordRoute keeps an untrusted neighbour from choosing the caller's route on our side of it (3GPP TS 24.229
// §5.2.6.4.4). A peer may add entries of its own.
func restoreRecordRoute(t *client, response *message.Message) {
	given, whole := slices.Collect(response.Values(message.RecordRoute)), t.recorded.whole
	own := slices.IndexFunc(given, func(value string) bool { return strings.Contains(strings.ToLower(value), t.recorded.token) })
	if t.link.userAgent || own < 0 {
		own = 0
	}
	if slices.Equal(given[own:], whole) {
		return
	}
	response.Remove(message.RecordRoute)
	response.Prepend(message.RecordRoute, strings.Join(append(given[:own], whole...), ", "))
}

// verify checks one of our Record-Route entries against the request's dialog, from either end.
func (r *recordRouter) verify(request *message.Message, uri message.URI) (entry ownEntry, signed bool) {
	entry = ownEntry{role: strings.ToLower(uri.User), token: uri.Params.Get(tokenParameter), parameter: strings.ToLower(uri.Params.Get(endsParameter))}
	if strings.Contains(entry.role, ";") {
		return entry, false // it could pass for a role and its ends
	}
	dialog := token.Dialog{Role: entry.role, CallID: request.CallID, CallerTag: request.FromTag, Flow: endsSuffix(entry.parameter)}
	entry.fromCaller = r.signer.Verify(entry.token, dialog)
	if entry.fromCaller {
		return entry, true
	}
	dialog.CallerTag = request.ToTag
	return entry, r.signer.Verify(entry.token, dialog)
}

// recordAgain gives a NOTIFY the entries that it came by, since it may make the subscriber's dialog (RFC 6665 §4.3).
func (r *recordRouter) recordAgain(call *Call, entries ownRoute) {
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
				describeSender(call, from, to, request)
				entry.ends = e
			}
			signature, parameter := r.sign(entry.role, request.CallID, callerTag, &e)
			text = strings.Replace(strings.Replace(strings.ToLower(text), entry.parameter, parameter, 1), strings.ToLower(entry.token), signature, 1)
		}
		request.Prepend(message.RecordRoute, "<"+text+">")
	}
}
