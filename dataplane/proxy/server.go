package proxy

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"strconv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// serverKey is a hash of what identifies a server transaction. It is the same on every replica.
type serverKey [16]byte

// serverKeyOf goes beyond RFC 3261 §17.2.3 by adding Call-ID, CSeq and the From tag. That costs a
// compliant client nothing, and tells apart the requests of one whose branches are missing or not unique.
func (c *Core) serverKeyOf(request *message.Message, top message.Hop) serverKey {
	method := request.Method
	if method == message.Ack || method == message.Cancel {
		method = message.Invite
	}
	key := binary.BigEndian.AppendUint32(c.buffer[:0], request.Sequence)
	key = binary.BigEndian.AppendUint16(key, top.Port)
	for _, part := range [...]string{method, strings.ToLower(top.Host), top.Params.Get("branch"), request.CallID, request.FromTag} {
		key = append(append(key, part...), '\n')
	}
	c.buffer = key
	sum := sha256.Sum256(key)
	return serverKey(sum[:])
}

// tag is the To tag of the responses that we make ourselves.
func (k serverKey) tag() string { return strconv.FormatUint(binary.BigEndian.Uint64(k[:]), 36) }

type serverState uint8

const (
	serverProceeding serverState = iota
	serverCompleted
	serverConfirmed
	serverAccepted
	serverTerminated
)

// server is a server transaction (RFC 3261 §17.2, RFC 6026 §7.1).
type server struct {
	core  *Core
	timer clock.Timer
	key   serverKey
	link  link
	// fallback takes the link's place once that has closed. It is nil unless the role has called FallBackTo.
	fallback          *link
	invite, emergency bool
	state             serverState
	// held is the memory that it is reckoned to hold.
	held int32
	// last is the response that a retransmitted request gets.
	last []byte
	// call is nil after the final response.
	call     *Call
	interval time.Duration
	deadline clock.Time
}

// absorb handles a request that matches the transaction. It returns false for the ACK of a 2xx, which an
// RFC 2543 client sends under the INVITE's branch.
func (s *server) absorb(in arrival) bool {
	c := s.core
	switch {
	case in.Method == message.Cancel:
		c.send(in.link, c.encode(in.Response(200, "OK", s.key.tag())))
		if s.call != nil {
			s.call.cancel(in.Get(message.Reason))
		}
	case in.Method != message.Ack:
		s.repeat(in.link)
	case s.state == serverAccepted:
		return false
	default:
		s.acknowledged()
	}
	return true
}

func (s *server) repeat(on link) {
	if s.last != nil {
		s.core.send(on, s.last)
	}
}

func (s *server) acknowledged() {
	if s.state == serverCompleted {
		s.settle(serverConfirmed, t4)
	}
}

// respond sends a response. After the final one, only further 2xx responses to an INVITE pass.
func (s *server) respond(response *message.Message) {
	c := s.core
	accepts := s.invite && response.Status/100 == 2
	if s.state != serverProceeding && !accepts {
		return
	}
	if s.link.untrusted {
		c.policy.Leaving(c.peers.routing, response)
	}
	data := c.encode(response)
	s.send(data)
	switch {
	case s.state != serverProceeding:
	case accepts:
		s.settle(serverAccepted, transactionTimeout)
	case response.Status < 200:
		c.spares.release(&s.last)
		s.last = c.spares.copyOf(data)
	default:
		s.complete(response.Status, data)
	}
}

func (s *server) send(response []byte) {
	if s.fallback != nil {
		if s.core.transmit(s.link, response, transport.Packet{}) == nil {
			return
		}
		s.link, s.fallback = *s.fallback, nil
	}
	s.core.send(s.link, response)
}

func (s *server) complete(status int, response []byte) {
	c := s.core
	// With no provisional response the sender repeats its request, so a forged source gets no echo from us.
	quiet := s.link.handset && s.last == nil
	// A stranger's flood leaves nothing behind. If the request comes again, it is refused again.
	forgotten := quiet && status == 403 && len(s.call.branches) == 0
	c.spares.release(&s.last)
	s.state, s.call, s.last = serverCompleted, nil, bytes.Clone(response)
	s.hold(transactionOverhead + len(response))
	switch reliable := c.reliable(s.link); {
	case forgotten:
		s.terminate()
	case s.invite && !reliable && !quiet:
		s.interval, s.deadline = t1, c.now+transactionTimeout
		c.timers.Set(&s.timer, c.now+t1, s)
	case s.invite || !reliable:
		c.linger(&s.timer, transactionTimeout, s)
	default:
		s.terminate()
	}
}

// settle enters a state that only soaks up retransmissions.
func (s *server) settle(state serverState, stay time.Duration) {
	if s.call != nil {
		// What edits a repeated 2xx may keep the request's text.
		s.hold(transactionOverhead + (int(s.held)-transactionOverhead)/copiesUntilAnswered)
	}
	s.state, s.call, s.deadline = state, nil, 0
	s.core.spares.release(&s.last)
	s.core.linger(&s.timer, stay, s)
}

// ignore gives up on a request without answering it.
func (s *server) ignore() { s.settle(serverCompleted, t4) }

// Expire retransmits a failure that has not been acknowledged, or ends the transaction.
func (s *server) Expire() {
	c := s.core
	if c.now >= s.deadline {
		s.terminate()
		return
	}
	c.send(s.link, s.last)
	s.interval = min(2*s.interval, t2)
	c.timers.Set(&s.timer, min(c.now+s.interval, s.deadline), s)
}

func (s *server) terminate() {
	s.state, s.last = serverTerminated, nil
	s.hold(0)
	delete(s.core.servers, s.key)
}
