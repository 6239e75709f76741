package proxy

import (
	"cmp"
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/router/b2bua"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// The reasons that our CANCELs give (RFC 3326).
const (
	answeredReason = b2bua.CompletedElsewhere
	timedOutReason = `SIP;cause=408;text="Request Timeout"`
)

// NotAPeer is the reason phrase of the 403 for a route that leads to no suitable peer.
const NotAPeer = "Next Hop Is Not a Peer"

// cancelPatience is how long a caller who has hung up waits for the branches to confirm it.
const cancelPatience = t2

// Call is one request on its way through the proxy, with its branches: RFC 3261's response context.
type Call struct {
	// Request has lost our Route entry and one from Max-Forwards. A role clones it to change it. It is nil
	// once the call has a final response.
	Request *message.Message
	// Routing is the snapshot that the call began with.
	Routing *snapshot.Snapshot
	// Senders are the peers that the request may be from. There are none for a user agent.
	Senders []*snapshot.Peer
	// Entry is the URI by which the request addressed this router, if it did.
	Entry message.URI
	// Watcher and EditResponse each take one hook, which runs after those of AddHooks and OnRelay.
	Watcher      Watcher
	EditResponse func(*message.Message)

	core     *Core
	timer    clock.Timer
	peers    *directory
	link     link
	server   *server // nil for an ACK, and for a request of our own
	branches []*Branch
	// near is the listener that requests leave by where they can.
	near           int
	role, loopMark string
	// callerFlow is nil unless the role has called ComesFrom.
	callerFlow *Flow
	// firstTarget is that of the first response to an untrusted caller, once hasTarget is set.
	firstTarget digest
	// size is that of the request as it arrived.
	size int
	// awaiting counts the role's lookups in progress.
	awaiting int
	hooks    *Hook
	// hold is nil until a hook first holds the call.
	hold *hold
	// onAnswer takes the place of the server transaction in a request of our own.
	onAnswer func(*message.Message)
	// once is nil unless the role has called AnswerOnce.
	once      *b2bua.SoleAnswer
	following following

	// closed means that no more branches may start.
	closed              bool
	cancelled, answered bool
	// fromCaller says which end of its dialog a later request is from.
	fromCaller bool
	hasTarget  bool
	// reuse means that no role can have kept the requests.
	reuse bool
	// coreAlone means that no role has been given the call, and that it has made one attempt.
	coreAlone bool

	first firstAttempt
}

// Target says where a branch goes.
type Target struct {
	// Peers are tried in order. With none, the request follows its Route set, or else its Request-URI.
	Peers []*snapshot.Peer
	// Announce puts each of the peers' addresses on top of the Route set as it is tried.
	Announce bool
	// FollowRoute sends the request to its first Route entry alone, where that is an address of one of the peers.
	FollowRoute bool
	// Flow, in place of peers, sends the request to a user agent.
	Flow Flow
	// External keeps a route from leading to another role of this router.
	External bool
	// Accept narrows the peers that such a route may lead to. It never leads to a stranger.
	Accept func(*snapshot.Peer) bool
	// LeaveDialog keeps the router out of the Record-Route set.
	LeaveDialog bool

	// bound keeps a request in a dialog to the neighbour that its token names.
	bound     bool
	neighbour neighbour
	// overTLS means that the dialog reached that neighbour on TLS.
	overTLS bool
}

// Forward starts a branch. Several at once fork in parallel, and one from a Watcher forks in series. The
// request must not be changed afterwards.
func (call *Call) Forward(request *message.Message, to Target) *Branch {
	b := call.first.newBranch(call)
	b.request, b.target, b.ended = request, to, call.closed
	if !call.closed {
		call.branches = append(call.branches, b)
		b.locate()
		call.sayTrying()
	}
	return b
}

// Reject gives the final response, and cancels any branches.
func (call *Call) Reject(status int, reason string) {
	if !call.answered {
		call.answer(call.Response(status, reason))
	}
}

// Response returns a final response of our own, for a role to complete and pass to Respond.
func (call *Call) Response(status int, reason string) *message.Message {
	tag := ""
	if call.server != nil {
		tag = call.server.key.tag()
	}
	return call.Request.Response(status, reason, tag)
}

// Respond gives the final response, and cancels any branches.
func (call *Call) Respond(response *message.Message) {
	if !call.answered {
		call.answer(response)
	}
}

// ActAs puts another role's name on the rest of the call, and so on its Record-Route entry.
func (call *Call) ActAs(role string) { call.role = role }

// Host returns the core that the call is in.
func (call *Call) Host() Host { return Host{call.core} }

// Report records a role's decision.
func (call *Call) Report(decision Decision) {
	call.core.env.Observer.Decided(call.role, call.Request.CallID, decision)
	call.following.decided(decision)
}

// Now returns the time on the core's clock.
func (call *Call) Now() clock.Time { return call.core.loop.now }

// SetTimer has Call.Watcher told once the delay has passed. It replaces any earlier timer.
func (call *Call) SetTimer(delay time.Duration) {
	if !call.closed {
		call.core.loop.timers.Set(&call.timer, call.core.loop.now+delay, (*callTimer)(call))
	}
}

// StopTimer stops the timer.
func (call *Call) StopTimer() {
	if !call.cancelled {
		call.core.loop.timers.Stop(&call.timer)
	}
}

// IsFrom reports whether the request may be from a peer of this type.
func (call *Call) IsFrom(peerType snapshot.PeerType) bool {
	return slices.ContainsFunc(call.Senders, func(peer *snapshot.Peer) bool { return peer.Type == peerType })
}

// IsInternal reports whether the request comes from another role of this router.
func (call *Call) IsInternal() bool { return call.link.internal }

// PeersAt returns the peers that a host and port in a header stand for.
func (call *Call) PeersAt(host string, port uint16) []*snapshot.Peer {
	return call.peers.peersAt(host, port)
}

// peersOf returns the peers that a request for a URI would reach, without asking DNS.
func (call *Call) peersOf(uri message.URI) []*snapshot.Peer {
	query, _ := queryFor(uri)
	return call.peers.peersAt(query.Host, cmp.Or(query.Port, 5060))
}

// IsOurs reports whether a URI names this router.
func (call *Call) IsOurs(uri message.URI) bool { return call.core.self.owns(uri) }

type callTimer Call

func (t *callTimer) Expire() {
	call := (*Call)(t)
	call.inTurn(func() {
		if call.cancelled {
			call.Reject(487, "Request Terminated")
		} else if call.Watcher != nil {
			call.Watcher.TimedOut()
			call.conclude()
		}
	})
}

// cancel handles the caller's CANCEL (RFC 3261 §16.10).
func (call *Call) cancel(reason string) {
	if call.hold.isOn() {
		call.inTurn(func() { call.cancel(reason) })
		return
	}
	if call.cancelled || call.answered {
		return
	}
	call.core.loop.current, call.cancelled = call, true
	call.close(reason)
	call.core.loop.timers.Set(&call.timer, call.core.loop.now+cancelPatience, (*callTimer)(call))
	call.conclude()
}

// close ends the role's part in the call, and cancels the branches that are still open.
func (call *Call) close(reason string) {
	call.core.loop.timers.Stop(&call.timer)
	if call.closed {
		return
	}
	call.closed = true
	for _, b := range call.branches {
		b.cancel(reason)
	}
	call.endHooks()
}

// abort fails a call whose handling has panicked.
func (call *Call) abort() {
	for h := call.hooks; h != nil; h = h.next {
		if _, relays := h.owner.(Relayer); relays {
			h.Unhook()
		}
	}
	call.EditResponse, call.hold = nil, nil
	call.Reject(500, "Server Internal Error")
}

// Progress gives the caller a provisional response of the role's own, unless the call is over.
func (call *Call) Progress(response *message.Message) {
	if !call.closed {
		call.relay(response)
	}
}
