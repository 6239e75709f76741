package proxy

import (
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
func (c *Core) sign(role, callID, callerTag string, e *ends) (signature, parameter string) {
	parameter = e.encode()
	return c.signer.Sign(token.Dialog{Role: role, CallID: callID, CallerTag: callerTag, Flow: endsSuffix(parameter)}), parameter
}

func entryText(role, host, signature, ends string) string {
	return "<sip:" + role + "@" + host + ";lr;" + tokenParameter + "=" + signature + ";" + endsParameter + "=" + ends + ">"
}

// ComesFrom names the flow by which the handset that sent the request is reached in the dialog that it makes.
func (call *Call) ComesFrom(flow Flow) { call.handset = &flow }

// recordRoute keeps the router in the dialog that a request begins. Where the two sides reach it differently, each
// gets an entry of its own (RFC 5658).
func (call *Call) recordRoute(request *message.Message, out hop, handset Flow) (r recorded) {
	c := call.core
	switch request.Method {
	case message.Invite, message.Subscribe, message.Refer, message.Notify:
	default:
		return r
	}
	e := ends{caller: call.callerEnd(), callee: end{flow: handset, untrusted: out.untrusted}}
	if out.peer != nil {
		e.callee.peer = digestOfPeer(out.peer)
	}
	if e.caller.untrusted {
		dialled, _ := message.ParseURI(request.URI)
		e.caller.target, e.caller.id = digestOfTarget(dialled), c.newEndID()
	}
	if e.callee.untrusted {
		e.callee.id = c.newEndID()
	}
	call.describeSender(&e.caller, &e.callee, request)
	r.token, r.ends = c.sign(call.role, request.CallID, request.FromTag, &e)
	near, far := c.self.faces[call.link.Listener].routeHost, c.self.faces[out.Listener].routeHost
	request.Prepend(message.RecordRoute, entryText(call.role, near, r.token, r.ends))
	if far != near {
		request.Prepend(message.RecordRoute, entryText(call.role, far, r.token, r.ends))
	}
	if out.untrusted {
		r.whole = slices.Collect(request.Values(message.RecordRoute))
	}
	return r
}

func (c *Core) newEndID() digest { return digest(c.env.Random.Uint64()>>22 | 1) }

func (call *Call) callerEnd() (e end) {
	e.untrusted = call.link.untrusted
	switch {
	case call.handset != nil:
		e.flow = *call.handset
	case call.link.handset:
		e.flow = call.Flow()
	case !call.link.internal && len(call.Senders) > 0:
		e.peer = digestOfPeer(call.Senders[0])
	}
	return e
}

// describeSender completes the ends from a request that has yet to get our entry.
func (call *Call) describeSender(sender, receiver *end, request *message.Message) {
	var route []string
	if receiver.untrusted {
		route = slices.Collect(request.Values(message.RecordRoute))
	} else if first := request.First(message.RecordRoute); first != "" {
		route = []string{first}
	}
	call.describe(sender, receiver, route, request.First(message.Contact))
}

// describe completes the ends from a message's Contact, and from the Record-Route entries on its sender's side of ours,
// nearest first.
func (call *Call) describe(sender, receiver *end, route []string, contact string) {
	if !sender.isHandset() {
		neighbour := contact
		if len(route) > 0 {
			neighbour = route[0]
		}
		sender.next = call.nameNeighbour(sender, neighbour)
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
func (call *Call) nameNeighbour(e *end, address string) digest {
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
func (call *Call) completeEntries(t *client, response *message.Message) string {
	r := &t.recorded
	if r.token == "" || response.Status >= 300 || !response.Has(message.RecordRoute) {
		return r.token
	}
	if t.link.untrusted {
		call.restoreRecordRoute(t, response)
	}
	var beyond []string
	for value := range response.Values(message.RecordRoute) {
		if strings.Contains(value, r.token) {
			break
		}
		beyond = append(beyond, value)
	}
	slices.Reverse(beyond)
	asked := decodeEnds(r.ends)
	e := asked
	call.describe(&e.callee, &e.caller, beyond, response.First(message.Contact))
	call.noteFirstTarget(&e.caller, response)
	if e == asked {
		return r.token
	}
	signature, parameter := call.core.sign(call.role, response.CallID, response.FromTag, &e)
	response.Edit(message.RecordRoute, func(value string) string {
		return strings.Replace(value, r.token+endsSuffix(r.ends), signature+endsSuffix(parameter), 1)
	})
	return signature
}

// restoreRecordRoute keeps an untrusted neighbour from choosing the caller's route on our side of it (3GPP TS 24.229
// §5.2.6.4.4). A peer may add entries of its own.
func (call *Call) restoreRecordRoute(t *client, response *message.Message) {
	given, whole := slices.Collect(response.Values(message.RecordRoute)), t.recorded.whole
	own := slices.IndexFunc(given, func(value string) bool { return strings.Contains(strings.ToLower(value), t.recorded.token) })
	if t.link.handset || own < 0 {
		own = 0
	}
	if slices.Equal(given[own:], whole) {
		return
	}
	response.Remove(message.RecordRoute)
	response.Prepend(message.RecordRoute, strings.Join(append(given[:own], whole...), ", "))
}
