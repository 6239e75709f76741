package proxy

import (
	"net/netip"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Monitor sees whole requests, where an Observer only counts. It is called within events, must not block,
// and must neither change nor keep a message that it is shown.
type Monitor interface {
	// Follow is offered each request but ACK that is about to be routed. It returns nil to hear no more of it.
	Follow(call *Call, role string, from netip.AddrPort) Follower
	// TurnedAway sees a message that the core has refused, which may be malformed.
	TurnedAway(m *message.Message, routing *snapshot.Snapshot, from netip.AddrPort, refusal Refusal)
}

// Follower is told what becomes of a request.
type Follower interface {
	Decided(Decision)
	// Forwarded sees each attempt to send it on.
	Forwarded(request *message.Message, to NextHop, step Step)
	// Responded sees each response for the sender but 100, up to the final one, and a 2xx after a failure.
	Responded(response *message.Message, step Step)
}

// NextHop is where a request is sent. It is zero for another role of this router, and has no peer for a user agent.
type NextHop struct {
	Peer    string
	Address netip.AddrPort
}

// Step says when something happened to a request.
type Step struct {
	// After is the time since the request arrived.
	After time.Duration
	// First marks the first attempt, and the first response. Late marks a 2xx after a failure.
	First, Late bool
	// From is the hop that sent a response, if that is known and the response is no failure.
	From NextHop
}

// following is what a call keeps for its Follower, so that one which only counts needs no state of its own.
type following struct {
	follower  Follower
	arrivedAt clock.Time
	// source sent the response that is being handled.
	source *hop
	// status is that of the last response that the follower saw.
	status    int16
	forwarded bool
}

func (f *following) begin(call *Call) {
	if monitor := call.core.env.Monitor; monitor != nil && call.server != nil {
		*f = following{follower: monitor.Follow(call, call.role, call.link.Remote), arrivedAt: call.core.loop.now}
	}
}

func (f *following) decided(decision Decision) {
	if follower := f.follower; follower != nil {
		follower.Decided(decision)
	}
}

func (f *following) forwarding(request *message.Message, to hop, timeSource clock.Clock) {
	if f.follower == nil {
		return
	}
	// The event's own time would hide all that routing has taken.
	f.follower.Forwarded(request, to.describe(), Step{After: timeSource.Now() - f.arrivedAt, First: !f.forwarded})
	f.forwarded = true
}

func (h *hop) describe() (next NextHop) {
	if h != nil {
		next.Address = h.Remote
	}
	if h != nil && h.peer != nil {
		next.Peer = h.peer.Name
	}
	return next
}

// noteSource passes over failures, since the one that the caller hears may be an earlier branch's.
func (f *following) noteSource(from *hop, response *message.Message) {
	f.source = nil
	if response.Status < 300 && f.follower != nil {
		f.source = from
	}
}

func (f *following) responded(response *message.Message, now clock.Time) {
	if f.follower == nil || f.status >= 200 && response.Status/100 != 2 {
		return
	}
	f.follower.Responded(response, Step{After: now - f.arrivedAt, First: f.status == 0, Late: f.status >= 200, From: f.source.describe()})
	f.source = nil
	f.status = int16(response.Status)
	if response.Status/100 == 2 {
		f.follower = nil
	}
}
