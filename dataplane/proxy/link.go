package proxy

import (
	"bytes"
	"net/netip"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// link is the way to a neighbour, or to another role of this router.
type link struct {
	transport.Flow
	// through is the replica that holds a handset's flow, where that is not this one.
	through *netip.AddrPort
	// connection is the one that a message came on, or that a handset or an alias must be sent to on.
	connection uint64
	// reconnectPort is where responses go if the request's connection closes (RFC 3261 §18.2.2).
	reconnectPort uint16
	// sourcePort is where a datagram came from, if its Via named another port, which is then Remote's.
	sourcePort uint16
	// handset and alias allow no way but this very flow.
	handset, alias bool
	// internal passes messages in memory.
	internal  bool
	untrusted bool
}

// arrival is a message with the link that it came by and the peers that may have sent it.
type arrival struct {
	*message.Message
	link    link
	senders []*snapshot.Peer
	size    int
	// overloaded means that more is coming on its link than can be handled.
	overloaded bool
}

func (c *Core) protocol(l link) snapshot.Protocol { return c.self.faces[l.Listener].Protocol }

// reliable reports whether a link does without retransmissions.
func (c *Core) reliable(l link) bool { return l.internal || c.protocol(l) != snapshot.UDP }

// encode returns a message's wire form, which is valid until the next call.
func (c *Core) encode(m *message.Message) []byte {
	c.buffer = m.AppendTo(c.buffer[:0])
	return c.buffer
}

// send sends what no transaction waits on. If it is lost, the neighbour's retransmission recovers it.
func (c *Core) send(l link, data []byte) {
	if l.internal {
		c.passInternally(l, data, nil)
	} else if err := c.transmit(l, data, transport.Packet{}); err != nil {
		c.env.Log.V(1).Info("a message could not be sent", "remote", l.Remote, "cause", err)
	}
}

// transmit completes a packet from its link, and sends it.
func (c *Core) transmit(l link, data []byte, packet transport.Packet) error {
	if holder := c.replicas.relayFor(l); holder != nil {
		c.replicas.sendThrough(holder, l, data, packet.Ticket)
		return nil
	}
	return c.transmitHere(l, data, packet)
}

func (c *Core) transmitHere(l link, data []byte, packet transport.Packet) error {
	if l.handset || l.alias {
		packet.Existing, packet.Connection = true, l.connection
	}
	packet.Flow, packet.Data, packet.ReconnectPort = l.Flow, data, l.reconnectPort
	return c.env.Network.Send(packet)
}

// passInternally goes through the wire form, so that the next role sees what it would in a router of its
// own.
func (c *Core) passInternally(l link, data []byte, senders []*snapshot.Peer) {
	data = bytes.Clone(data)
	c.later(func() {
		m, fault := message.Parse(data)
		c.handle(arrival{Message: m, link: l, senders: senders, size: len(data)}, fault)
	})
}
