package proxy

import (
	"bytes"
	"strconv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	magicCookie = "z9hG4bK"
	// udpLimit is the size above which a request should leave UDP (RFC 3261 §18.1.1).
	udpLimit = 1300
	// ackPatience outlasts an attempt to connect.
	ackPatience = 2 * t2
)

// clientKey identifies a client transaction. It is the number in its branch, whose top bit is set, which keeps them
// all the same length and none zero. A CANCEL has its INVITE's without that bit.
type clientKey uint64

const topBit clientKey = 1 << 63

func (k clientKey) ofCancel() clientKey { return k &^ topBit }

// clientKeyOf returns a key that no transaction has for a branch that is not ours.
func clientKeyOf(top message.Hop, method string) clientKey {
	digits, _, _ := strings.Cut(strings.TrimPrefix(top.Params.Get("branch"), magicCookie), ".")
	id, _ := strconv.ParseUint(digits, 16, 64)
	if method == message.Cancel {
		return clientKey(id).ofCancel()
	}
	return clientKey(id)
}

// clientOwner is told how a client transaction fares.
type clientOwner interface {
	received(*client, *message.Message)
	// stalled means that nothing has come within the owner's patience. The transaction goes on.
	stalled(*client)
	// failed means that the transaction is over, with no final response.
	failed(*client, Failure)
}

type clientState uint8

const (
	clientCalling clientState = iota
	clientProceeding
	clientCancelling // an INVITE whose CANCEL has gone
	clientCompleted
	clientAccepted
	clientTerminated
)

// client is a client transaction (RFC 3261 §17.1, RFC 6026 §7.2). An ACK for a 2xx is sent as one too, so
// that it chooses its transport as any request does, but nothing waits for it.
type client struct {
	core  *Core
	timer clock.Timer
	key   clientKey
	owner clientOwner // nil for a CANCEL
	hop   hop
	// link is the hop's, unless size has moved the request to TCP.
	link   link
	method string
	state  clientState
	// request is as much of it as may be needed again. It and senders are dropped at the final response.
	request *message.Message
	senders []*snapshot.Peer
	// repeat is what a retransmission sends: the request, or later the ACK of its failure.
	repeat []byte
	// relay is the replica that the request was last sent through, if any.
	relay    *replica
	recorded recorded

	// hasSpareHop keeps an ACK on a stream until it is known to have left, since its branch could try elsewhere.
	hasSpareHop bool

	wantsCancel  bool
	cancelReason string

	interval                    time.Duration
	repeatAt, stallAt, deadline clock.Time // zero where they do not apply
}

// open readies a zero client.
func (t *client) open(c *Core, owner clientOwner, method string, to hop) *client {
	t.core, t.key, t.owner, t.hop, t.link, t.method = c, clientKey(c.env.Random.Uint64())|topBit, owner, to, to.link, method
	return t
}

// start adds our Via and sends. The mark follows the id in the branch. The request may be a draft.
func (t *client) start(request *message.Message, mark string, patience time.Duration) {
	c := t.core
	request.Prepend(message.Via, c.self.listeners[t.link.Listener].via(uint64(t.key), mark))
	data := c.sender.encode(request)
	if len(data) > udpLimit {
		if stream, available := c.locator.streamFor(t.hop); available {
			t.request = request.Clone()
			t.moveTo(stream)
			data = c.sender.encode(t.request)
		}
	}
	if t.request == nil && t.method == message.Invite {
		t.request = request.Outline()
	}
	if patience > 0 && !t.link.internal {
		t.stallAt = c.loop.now + patience
	}
	t.transmit(data)
}

// moveTo changes the link of a request that nobody has received yet.
func (t *client) moveTo(l link) {
	listeners := t.core.self.listeners
	branch := strings.TrimPrefix(t.request.First(message.Via), listeners[t.link.Listener].viaPrefix)
	t.request.ReplaceFirst(message.Via, listeners[l.Listener].viaPrefix+branch)
	t.link = l
}

func (t *client) transmit(data []byte) {
	c := t.core
	if t.link.internal {
		c.sender.passInternally(t.link, data, t.senders)
	} else {
		packet := transport.Packet{Tentative: t.link != t.hop.link}
		if t.method != message.Cancel {
			packet.Ticket = uint64(t.key)
		}
		t.relay = c.replicas.relayFor(t.link)
		if err := c.sender.transmit(t.link, data, packet); err != nil {
			c.loop.later(func() { t.undelivered(err) })
		}
	}
	if t.method == message.Ack && t.link == t.hop.link && !t.hasSpareHop {
		t.terminate()
		return
	}
	c.transactions.clients[t.key], t.deadline = t, c.loop.now+transactionTimeout
	if t.method == message.Ack {
		t.deadline = c.loop.now + ackPatience
	}
	if !c.self.reliable(t.link) {
		t.repeat, t.interval, t.repeatAt = c.transactions.spares.copyOf(data), t1, c.loop.now+t1
	}
	t.schedule()
}

func (t *client) undelivered(cause error) {
	c := t.core
	switch {
	case t.state != clientCalling:
	case t.link != t.hop.link:
		c.health.penalise(t.link, noStreamPenalty)
		t.moveTo(t.hop.link)
		t.transmit(c.sender.encode(t.request))
	default:
		if !c.health.isPenalised(t.link) && !t.link.userAgent && !t.link.alias {
			c.env.Log.Info("a neighbour cannot be reached", "remote", t.link.Remote, "cause", cause.Error())
		}
		t.fail(Unreachable)
	}
}

func (t *client) schedule() {
	next := t.deadline
	for _, at := range [...]clock.Time{t.repeatAt, t.stallAt} {
		if at != 0 {
			next = min(next, at)
		}
	}
	t.core.loop.timers.Set(&t.timer, next, t)
}

// Expire does whichever of retransmitting, stalling and giving up is due.
func (t *client) Expire() {
	c := t.core
	switch {
	case t.state >= clientCompleted || t.method == message.Ack:
		t.terminate()
	case c.loop.now >= t.deadline && t.state == clientProceeding && t.method == message.Invite:
		t.cancel(timedOutReason) // Timer C
		t.owner.failed(t, Silent)
	case c.loop.now >= t.deadline:
		t.fail(Silent)
	case t.stallAt != 0 && c.loop.now >= t.stallAt:
		t.stallAt = 0
		t.schedule()
		t.owner.stalled(t)
	default:
		c.sender.send(t.link, t.repeat)
		t.interval *= 2
		if t.method != message.Invite {
			t.interval = min(t.interval, t2)
		}
		t.repeatAt = c.loop.now + t.interval
		t.schedule()
	}
}

func (t *client) receive(response *message.Message) {
	switch waiting := t.state < clientCompleted; {
	case t.method == message.Ack:
		return
	case t.method == message.Invite && response.Status/100 == 2:
		if waiting {
			t.settle(clientAccepted, nil)
		}
	case !waiting:
		if t.state == clientCompleted && response.Status >= 300 {
			t.core.sender.send(t.link, t.repeat)
		}
		return
	case response.Status < 200:
		t.proceed(response.Status)
	case t.method == message.Invite:
		t.acknowledge(response)
	default:
		// Timer K would only soak up repeated responses, and those are dropped anyway.
		t.terminate()
	}
	if t.owner != nil {
		t.owner.received(t, response)
	}
}

func (t *client) proceed(status int) {
	if t.state == clientCancelling {
		return
	}
	first := t.state == clientCalling
	t.state, t.stallAt, t.interval = clientProceeding, 0, t2
	if t.method == message.Invite && (first || status > 100) {
		t.repeatAt, t.deadline = 0, t.core.loop.now+timerC
		t.core.transactions.spares.release(&t.repeat)
	}
	t.schedule()
	if t.wantsCancel {
		t.cancel(t.cancelReason)
	}
}

func (t *client) acknowledge(failure *message.Message) {
	ack := t.request.Companion(message.Ack)
	ack.Set(message.To, failure.Get(message.To))
	data := t.core.sender.encode(ack)
	t.core.sender.send(t.link, data)
	if t.core.self.reliable(t.link) {
		t.terminate()
	} else {
		t.settle(clientCompleted, bytes.Clone(data))
	}
}

// settle enters a state that only deals with further final responses.
func (t *client) settle(state clientState, ack []byte) {
	t.core.transactions.spares.release(&t.repeat)
	t.state, t.request, t.senders, t.repeat = state, nil, nil, ack
	t.core.loop.linger(&t.timer, transactionTimeout, t)
}

// cancel cancels an INVITE, as soon as a provisional response allows it (RFC 3261 §9.1).
func (t *client) cancel(reason string) {
	if t.method != message.Invite || t.state > clientProceeding {
		return
	}
	t.wantsCancel, t.cancelReason = true, reason
	if t.state == clientCalling {
		return
	}
	c := t.core
	t.state, t.deadline = clientCancelling, c.loop.now+transactionTimeout
	t.schedule()
	t.sendCancel()
}

func (t *client) sendCancel() {
	c := t.core
	if earlier := c.transactions.clients[t.key.ofCancel()]; earlier != nil {
		earlier.terminate()
	}
	request := t.request.Companion(message.Cancel)
	if t.cancelReason != "" {
		request.Append(message.Reason, t.cancelReason)
	}
	cancel := new(client).open(c, nil, message.Cancel, hop{link: t.link})
	cancel.key = t.key.ofCancel()
	cancel.transmit(c.sender.encode(request))
}

func (t *client) fail(failure Failure) {
	t.terminate()
	if t.owner != nil && (t.method != message.Ack || t.hasSpareHop) {
		t.owner.failed(t, failure)
	}
}

func (t *client) terminate() {
	t.state, t.request, t.senders = clientTerminated, nil, nil
	t.core.transactions.spares.release(&t.repeat)
	t.core.loop.timers.Stop(&t.timer)
	delete(t.core.transactions.clients, t.key)
}
