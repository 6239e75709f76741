package proxy

import (
	"bytes"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// sender puts messages on a link: a socket, another replica's socket, or the way to another role.
type sender struct {
	loop     *loop
	network  transport.Network
	replicas *replicas
	log      logr.Logger
	// receive takes what one role sends to another.
	receive func(arrival, *message.Fault)
	buffer  []byte
	// draft is a message that is being sent, and is not kept.
	draft message.Message
}

// encode returns a message's wire form, which is valid until the next call.
func (s *sender) encode(m *message.Message) []byte {
	s.buffer = m.AppendTo(s.buffer[:0])
	return s.buffer
}

// send sends what no transaction waits on. If it is lost, the neighbour's retransmission recovers it.
func (s *sender) send(l link, data []byte) {
	if l.internal {
		s.passInternally(l, data, nil)
	} else if err := s.transmit(l, data, transport.Packet{}); err != nil {
		s.log.V(1).Info("a message could not be sent", "remote", l.Remote, "cause", err)
	}
}

// transmit completes a packet from its link, and sends it.
func (s *sender) transmit(l link, data []byte, packet transport.Packet) error {
	if holder := s.replicas.relayFor(l); holder != nil {
		s.replicas.sendThrough(holder, l, data, packet.Ticket)
		return nil
	}
	return s.transmitHere(l, data, packet)
}

func (s *sender) transmitHere(l link, data []byte, packet transport.Packet) error {
	if l.userAgent || l.alias {
		packet.Existing, packet.Connection = true, l.connection
	}
	packet.Flow, packet.Data, packet.ReconnectPort = l.Flow, data, l.reconnectPort
	return s.network.Send(packet)
}

// passInternally goes through the wire form, so that the next role sees what it would in a router of its
// own.
func (s *sender) passInternally(l link, data []byte, senders []*snapshot.Peer) {
	data = bytes.Clone(data)
	s.loop.later(func() {
		m, fault := message.Parse(data)
		s.receive(arrival{Message: m, link: l, senders: senders, size: len(data)}, fault)
	})
}

func (s *sender) keepOpen(f Flow, lasts time.Duration) {
	if keeper, is := s.network.(transport.Keeper); is && f.connection != 0 {
		keeper.Keep(transport.Flow{Listener: f.listener, Remote: f.Remote}, f.connection, lasts)
	}
}
