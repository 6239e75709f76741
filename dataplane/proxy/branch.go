package proxy

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Branch is one target of a call. It tries that target's addresses in turn, until one of them responds.
type Branch struct {
	call    *Call
	request *message.Message
	target  Target
	// hops are the addresses not yet tried.
	hops []hop
	// attempt is the transaction that speaks for the branch. Earlier ones may still bring a 2xx.
	attempt     *client
	final       *message.Message
	intercepted *interception
	// token is that of our entries in the latest response.
	token string

	strict, ended, abandoned, cancelled bool
}

// Abandon cancels the branch and stops waiting for it. The caller will hear nothing more from it, a failure
// that it already has included, unless it answers an INVITE with a 2xx.
func (b *Branch) Abandon() {
	b.abandoned = true
	b.cancel(timedOutReason)
}

// CancelOn repeats an unconfirmed CANCEL on another flow, which the role knows to be the same handset's.
func (b *Branch) CancelOn(f Flow) {
	l, reachable := b.call.core.linkTo(f)
	if t := b.attempt; reachable && t != nil && t.state == clientCancelling {
		t.link = l
		t.sendCancel()
	}
}

func (b *Branch) cancel(reason string) {
	if b.ended || b.cancelled {
		return
	}
	b.cancelled = true
	switch {
	case b.intercepted != nil && b.intercepted.answer != nil:
		b.intercepted.hangUp()
	case b.attempt == nil:
		b.end(nil)
	default:
		b.attempt.cancel(reason)
	}
}

func (b *Branch) end(final *message.Message) { b.ended, b.final, b.attempt = true, final, nil }

// locate finds the branch's addresses, waiting for DNS if it must, and tries the first.
func (b *Branch) locate() {
	call, c := b.call, b.call.core
	if b.ended {
		return
	}
	c.current = call
	var wait *name
	permitted := true
	switch {
	case b.target.Flow.Protocol != "":
		if l, reachable := c.linkTo(b.target.Flow); reachable {
			b.hops = append(b.hops[:0], hop{link: l, pinned: true})
		}
	case len(b.target.Peers) > 0:
		wait = b.toPeers()
	default:
		wait, permitted = b.followRoute()
	}
	if scheme, _ := message.CutScheme(b.request.URI); scheme == message.SIPS {
		b.hops = slices.DeleteFunc(b.hops, func(h hop) bool { return !h.internal && c.protocol(h.link) != snapshot.TLS }) // RFC 5630 §5.3
	}
	if wait != nil {
		wait.waiting = append(wait.waiting, b.locate)
		return
	}
	b.hops = c.healthyFirst(b.hops)
	if len(c.aliases) > 0 {
		b.addAliases()
	}
	switch {
	case !permitted && len(b.hops) == 0:
		c.env.Observer.Refused(NextHopDenied)
		b.cannotStart(403, NotAPeer)
	case len(b.hops) == 0:
		b.cannotStart(503, "Next Hop Has No Reachable Address")
	default:
		b.tryNext()
	}
}

func (b *Branch) toPeers() (wait *name) {
	if b.target.FollowRoute && b.request.Has(message.Route) {
		b.target.External = true
		b.target.Accept = func(peer *snapshot.Peer) bool { return slices.Contains(b.target.Peers, peer) }
		wait, permitted := b.followRoute()
		if wait != nil || permitted && len(b.hops) > 0 {
			return wait
		}
		b.strict = false // the entry is behind the peers
	}
	b.hops, wait = b.call.core.hopsOfPeers(b.hops[:0], b.target.Peers, b.call.near)
	return wait
}

func (b *Branch) cannotStart(status int, reason string) {
	c := b.call.core
	next, _ := nextHop(b.request)
	c.env.Log.V(1).Info("a request could not be forwarded", "reason", reason, "host", next.Host, "callID", b.request.CallID)
	c.later(func() { b.giveUp(status, reason) })
}

func (b *Branch) followRoute() (wait *name, permitted bool) {
	call, c := b.call, b.call.core
	next, strict := nextHop(b.request)
	if c.self.owns(next) {
		b.hops = append(b.hops[:0], hop{link: link{Flow: transport.Flow{Listener: call.link.Listener}, internal: true}})
		return nil, !b.target.External
	}
	b.strict = strict
	query, routable := queryFor(next)
	if !routable {
		return nil, false
	}
	wait = c.pending(query)
	if wait != nil {
		return wait, true
	}
	if latest := c.directory(); latest.routing == call.Routing {
		call.peers = latest // the answer that was waited for may be what makes the address a peer's
	}
	hops := c.appendHops(b.hops[:0], query, nil, call.near)
	accept := func(peer *snapshot.Peer) bool { return b.target.accepts(peer, call.Routing) }
	b.hops = call.peers.keepPeers(hops, accept)
	if len(hops) == 0 {
		b.hops = c.aliasesNamed(query, call.peers.byCertificate[query.Host], accept)
	}
	return nil, len(b.hops) > 0 || len(hops) == 0
}

func (b *Branch) tryNext() {
	call, c := b.call, b.call.core
	to := b.hops[0]
	b.hops = b.hops[1:]
	request := b.request.CloneInto(&c.draft)
	if b.strict {
		applyStrictRouting(request)
	}
	var entries recorded
	if !b.target.LeaveDialog {
		entries = call.recordRoute(request, to, b.target.Flow)
	}
	if b.target.Announce {
		request.Prepend(message.Route, "<"+c.uriOf(to)+";lr>")
	}
	if to.untrusted {
		c.policy.Leaving(call.Routing, request)
	}
	call.noteForward(request, to)
	b.attempt = call.newClient().open(c, b, request.Method, to)
	b.attempt.recorded = entries
	b.attempt.hasSpareHop = len(b.hops) > 0 && c.reliable(to.link)
	b.attempt.senders = c.policy.Identities[call.role]
	if b.attempt.senders == nil {
		b.attempt.senders = call.Senders
	}
	b.attempt.start(request, call.loopMark, to.patience(request.Method))
}

// failOver moves to the next address, if there is one and the branch is still wanted.
func (b *Branch) failOver() bool {
	if len(b.hops) == 0 || b.cancelled {
		return false
	}
	b.tryNext()
	return true
}

// giveUp ends the branch with a response of our own.
func (b *Branch) giveUp(status int, reason string) {
	call := b.call
	if !b.ended && !call.answered {
		call.core.current = call
		call.responded(b, call.Response(status, reason))
	}
}

func (b *Branch) received(t *client, response *message.Message) {
	call, c := b.call, b.call.core
	c.current = call
	accepted := response.Status/100 == 2 && t.method == message.Invite
	if response.Status == 100 || !accepted && (t != b.attempt || call.answered) {
		return
	}
	if response.Status == 503 {
		c.endpointFailed(t.hop, Unavailable, retryAfter(response))
		if b.failOver() {
			return
		}
	}
	if !call.restoreVia(response) {
		return
	}
	if t.link.untrusted {
		c.policy.Entering(call.Routing, response)
	}
	if t.hop.peer != nil {
		c.screen(t.link, response, t.hop.peer)
	}
	if accepted && b.intercepted != nil {
		b.intercepted.take(response, t.recorded.token)
		return
	}
	b.token = call.completeEntries(t, response)
	if t != b.attempt {
		b.cancel(answeredReason)
	}
	call.noteSource(&t.hop, response)
	call.responded(b, response)
}

// restoreVia removes our Via. Some phones answer a cancelled INVITE with only that one, and then the
// request's are put back.
func (call *Call) restoreVia(response *message.Message) bool {
	response.ReplaceFirst(message.Via, "")
	if !response.Has(message.Via) && call.Request != nil {
		for line := range call.Request.Lines(message.Via) {
			response.Append(message.Via, line)
		}
	}
	return response.Has(message.Via) || call.onAnswer != nil
}

func (b *Branch) stalled(t *client) {
	b.call.core.current = b.call
	b.call.core.endpointFailed(t.hop, Silent, failurePenalty)
	if t != b.attempt || !b.failOver() {
		return
	}
	// An INVITE may have arrived with only its responses lost, so it lives on until it can be cancelled.
	t.cancel(timedOutReason)
	if t.method != message.Invite {
		t.terminate()
	}
}

func (b *Branch) failed(t *client, failure Failure) {
	if t != b.attempt {
		return
	}
	b.call.core.current = b.call
	if failure == Silent {
		b.giveUp(408, "Request Timeout")
		return
	}
	switch {
	case t.link.handset:
		b.giveUp(430, "Flow Failed") // RFC 5626 §5.3
		return
	case t.link.alias:
		b.call.core.forgetAlias(t.hop)
	default:
		b.call.core.endpointFailed(t.hop, failure, failurePenalty)
	}
	if !b.failOver() {
		b.giveUp(503, "Next Hop Unreachable")
	}
}
