package proxy

import (
	"hash/maphash"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// begin takes a new request through RFC 3261 §16.3 and §16.4, and hands it to whatever routes it.
func (c *Core) begin(in arrival, key serverKey, priority Priority) {
	call := c.newCall(in.Message)
	call.Senders, call.link, call.near, call.size, c.current = in.senders, in.link, in.link.Listener, in.size, call
	if in.Method != message.Ack {
		call.server = &server{core: c, key: key, link: in.link, invite: in.Method == message.Invite, call: call, emergency: priority == Emergency}
		call.server.hold(transactionOverhead + copiesUntilAnswered*max(in.size, smallestRequest))
		c.servers[key] = call.server
		c.unanswered++
		if !c.reliable(in.link) {
			c.replicas.announce(key)
		}
	}
	if in.link.untrusted {
		c.policy.Entering(call.Routing, in.Message)
	}
	call.loopMark = c.loopMark(in.Message, in.link.handset)
	if in.ToTag == "" && in.Method != message.Ack {
		call.takeEntry()
		if call.passesChecks() {
			call.routeByRole()
		}
	} else if entries := call.takeOwnRoutes(make([]ownEntry, 0, usualEntries)); call.passesChecks() {
		call.routeInDialog(entries)
	}
	// A handset hears nothing until its role has found it to be one.
	if !in.link.handset {
		call.sayTrying()
	}
}

// screen holds a message to what each of the peers that it may be from is allowed to say.
func (c *Core) screen(from link, m *message.Message, senders ...*snapshot.Peer) {
	if c.policy.Screening == nil || from.internal {
		return
	}
	for _, sender := range senders {
		c.policy.Screening(c.peers.routing, sender, m)
	}
}

// sayTrying comes after forwarding, because the next hop's delay is the one that the caller hears.
func (call *Call) sayTrying() {
	if s := call.server; s != nil && s.invite && s.last == nil && !call.answered {
		s.respond(call.Request.ResponseInto(&call.core.draft, 100, "Trying", ""))
	}
}

// loopMark sums up what decides a request's route (RFC 5393 §4.2.1). It goes in our branch, so finding it
// in a Via means that this very request has been here. Its seed keeps other proxies from having the same.
func (c *Core) loopMark(request *message.Message, fromHandset bool) string {
	// A handset may write the very Route set that its first hop then gives its request.
	sum := strconv.AppendUint(strconv.AppendBool(c.buffer[:0], fromHandset), uint64(request.Sequence), 10)
	for _, part := range [...]string{request.URI, request.CallID, request.FromTag, request.ToTag} {
		sum = append(append(sum, part...), '\n')
	}
	for _, names := range [...][]string{{message.Route}, c.policy.RoutingHeaders} {
		for _, name := range names {
			for value := range request.Values(name) {
				sum = append(append(sum, value...), '\n')
			}
		}
	}
	c.buffer = sum
	return string(strconv.AppendUint(append(make([]byte, 0, 16), '.'), maphash.Bytes(c.seed, sum)|1<<63, 32))
}

func (call *Call) hasLooped() bool {
	for line := range call.Request.Lines(message.Via) {
		if strings.Contains(line, call.loopMark) {
			return true
		}
	}
	return false
}

var knownSchemes = []string{message.SIP, message.SIPS, message.Tel, message.URN}

// passesChecks answers the requests that must go no further.
func (call *Call) passesChecks() bool {
	request := call.Request
	scheme, _ := message.CutScheme(request.URI)
	hops, _ := request.HopsLeft()
	switch {
	case !slices.Contains(knownSchemes, scheme):
		call.refuse(Unsupported, 416, "Unsupported URI Scheme")
	case request.Method == message.Options && call.isPing():
		call.Reject(200, "OK")
	case hops == 0:
		call.refuse(TooManyHops, 483, "Too Many Hops")
	case call.hasLooped():
		call.refuse(Loop, 482, "Loop Detected")
	case request.First(message.ProxyRequire) != "" && request.Method != message.Ack:
		call.core.env.Observer.Refused(Unsupported)
		response := call.Response(420, "Bad Extension")
		response.Append("Unsupported", strings.Join(slices.Collect(request.Values(message.ProxyRequire)), ", "))
		call.answer(response)
	default:
		request.Set(message.MaxForwards, strconv.Itoa(hops-1))
		return true
	}
	return false
}

// isPing reports whether an OPTIONS only asks if the router is there, and not after a number.
func (call *Call) isPing() bool {
	c, request := call.core, call.Request
	target, _ := message.ParseURI(request.URI)
	return !call.link.handset && request.ToTag == "" && !request.Has(message.Route) && c.self.owns(target) &&
		!strings.ContainsAny(target.User, "0123456789")
}

func (call *Call) routeByRole() {
	c := call.core
	call.role = c.policy.ChooseRole(call, strings.ToLower(call.Entry.User))
	if role := c.policy.Roles[call.role]; role != nil {
		_, call.reuse = role.(forgetful)
		call.offerToMonitor()
		role.Route(call)
	} else {
		call.refuse(NoRole, 404, "No Such Role Here")
	}
}

func (call *Call) refuse(refusal Refusal, status int, reason string) {
	call.core.refuse(arrival{Message: call.Request, link: call.link, size: call.size}, refusal)
	call.Reject(status, reason)
}
