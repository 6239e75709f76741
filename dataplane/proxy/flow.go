package proxy

import (
	"encoding/binary"
	"math"
	"net/netip"
	"strconv"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/counted"
)

// Flow is the path on which a user agent reached us, and so the only one on which it can be reached through
// its NAT (RFC 5626). The zero value is no flow.
type Flow struct {
	Protocol snapshot.Protocol
	Remote   netip.AddrPort

	listener int
	// replica holds the connection, or the load balancer's mapping. It is zero for a lone router.
	replica netip.AddrPort
	// connection is zero for UDP, and for a stream in a token of version 1.
	connection uint64
	owner      string
}

func (i *identity) flowOf(l link) Flow {
	return Flow{Protocol: i.protocol(l), Remote: l.Remote, listener: l.Listener, replica: i.replica, connection: l.connection}
}

// OwnedBy returns the flow with a role's name for whoever is on it. A dialog's token carries that name, and the
// role must then be a DialogRole that checks each request from another flow.
func (f Flow) OwnedBy(owner string) Flow {
	f.owner = owner
	return f
}

// Owner returns what OwnedBy was given.
func (f Flow) Owner() string { return f.owner }

// NamesConnection is false for UDP, and for a stream in a token of version 1.
func (f Flow) NamesConnection() bool { return f.connection != 0 }

// Key names the flow in the same way on every replica. A new connection never has an old one's.
func (f Flow) Key() string {
	key := f.Remote.AppendTo(append([]byte(f.Protocol), ' '))
	if f.connection != 0 {
		key = strconv.AppendUint(append(key, ' '), f.connection, 36)
	}
	return string(key)
}

// Version 1 of a flow has no version number: it starts with a protocol of three letters, and has no connection.
const (
	flowVersion         = 2
	firstProtocolLength = 3
)

// Append appends a form of the flow that is fit for a token. It is of version 1 where that can hold it, so that replicas
// of the release before can use it during an upgrade.
func (f Flow) Append(to []byte) []byte {
	if f.connection == 0 && len(f.Protocol) == firstProtocolLength {
		to = append(to, f.Protocol...)
	} else {
		to = binary.AppendUvarint(counted.Append(append(to, flowVersion), []byte(f.Protocol)), f.connection)
	}
	to = binary.AppendUvarint(to, uint64(f.listener))
	for _, address := range [...]netip.AddrPort{f.Remote, f.replica} {
		packed, _ := address.MarshalBinary()
		to = counted.Append(to, packed)
	}
	return to
}

// CutFlow reads what Append wrote, in any version.
func CutFlow(data []byte) (f Flow, rest []byte, valid bool) {
	if len(data) <= firstProtocolLength {
		return Flow{}, nil, false
	}
	protocol, rest := data[:firstProtocolLength], data[firstProtocolLength:]
	if data[0] == flowVersion {
		protocol, rest = counted.Cut(data[1:])
		f.connection, rest = counted.CutNumber(rest)
	}
	f.Protocol, valid = transport.ParseProtocol(string(protocol))
	listener, rest := counted.CutNumber(rest)
	f.listener = int(min(listener, math.MaxUint8))
	for _, address := range [...]*netip.AddrPort{&f.Remote, &f.replica} {
		var packed []byte
		packed, rest = counted.Cut(rest)
		valid = valid && address.UnmarshalBinary(packed) == nil
	}
	if !valid {
		return Flow{}, nil, false
	}
	return f, rest, true
}

// linkTo returns the link on which a flow's user agent is reached, if any listener still can.
func (i *identity) linkTo(f Flow) (link, bool) {
	listener, reachable := i.listenerFor(f.Protocol, f.Remote.Addr(), min(f.listener, len(i.listeners)-1))
	l := link{Flow: transport.Flow{Listener: listener, Remote: f.Remote}, connection: f.connection, untrusted: true, userAgent: true}
	if f.replica.IsValid() && f.replica != i.replica {
		l.through = new(f.replica)
	}
	return l, reachable
}

// KeepAlive sends a blank line on a flow, so that the user agent's NAT keeps it open.
func (h Host) KeepAlive(f Flow) {
	if l, reachable := h.core.self.linkTo(f); reachable {
		h.core.sender.send(l, []byte("\r\n\r\n"))
	}
}

// KeepOpen spares a flow's connection from being closed as idle for a time.
func (h Host) KeepOpen(f Flow, lasts time.Duration) { h.core.sender.keepOpen(f, lasts) }

// Disconnect closes a flow's connection.
func (h Host) Disconnect(f Flow) {
	if keeper, is := h.core.env.Network.(transport.Keeper); is {
		keeper.Disconnect(transport.Flow{Listener: f.listener, Remote: f.Remote}, f.connection)
	}
}

// BusyFlows returns the far ends of the flows on which a request waits for its final response.
func (h Host) BusyFlows() map[netip.AddrPort]bool { return h.core.transactions.busyFlows() }

// HasLiveReplica reports whether another process of the router could take over a flow.
func (h Host) HasLiveReplica() bool { return h.core.replicas.anyAlive() }

// IsBalanced reports whether a user agent reaches this process through another address, such as a load balancer's. Only
// this process can then send to it from that address.
func (h Host) IsBalanced(f Flow) bool {
	l, reachable := h.core.self.linkTo(f)
	return reachable && h.core.self.listeners[l.Listener].balanced
}

// IsHere reports whether the flow's packets last came to this process.
func (h Host) IsHere(f Flow) bool {
	l, reachable := h.core.self.linkTo(f)
	return reachable && h.core.replicas.holderOf(l) == h.core.self.replica
}

// TakeOver tells the other replicas that a UDP flow's packets now come to this one.
func (h Host) TakeOver(f Flow) { h.core.replicas.takeOver(f) }

// FlowKeeper is a role that keeps user agents' flows open.
type FlowKeeper interface {
	// Holds reports whether this process is keeping a flow open.
	Holds(Flow) bool
}
