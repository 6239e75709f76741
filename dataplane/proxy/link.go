package proxy

import (
	"net/netip"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// link is the way to a neighbour, or to another role of this router.
type link struct {
	transport.Flow
	// through is the replica that holds a user agent's flow, where that is not this one.
	through *netip.AddrPort
	// connection is the one that a message came on, or that a user agent or an alias must be sent to on.
	connection uint64
	// reconnectPort is where responses go if the request's connection closes (RFC 3261 §18.2.2).
	reconnectPort uint16
	// sourcePort is where a datagram came from, if its Via named another port, which is then Remote's.
	sourcePort uint16
	// userAgent and alias allow no way but this very flow.
	userAgent, alias bool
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
