package proxy

import (
	"encoding/binary"
	"net/netip"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
)

// Flow is the path on which a handset reached us, and so the only one on which it can be reached through
// its NAT (RFC 5626). The zero value is no flow.
type Flow struct {
	Protocol snapshot.Protocol
	Remote   netip.AddrPort

	listener int
	// replica holds the connection, or the load balancer's mapping. It is zero for a lone router.
	replica netip.AddrPort
}

// Flow returns the flow that the request came on.
func (call *Call) Flow() Flow {
	c := call.core
	return Flow{Protocol: c.protocol(call.link), Remote: call.link.Remote, listener: call.link.Listener, replica: c.replicas.own}
}

// Key names the flow in the same way on every replica.
func (f Flow) Key() string { return string(f.Remote.AppendTo(append([]byte(f.Protocol), ' '))) }

// Append appends a form of the flow that is fit for a token.
func (f Flow) Append(to []byte) []byte {
	to = binary.AppendUvarint(append(to, f.Protocol...), uint64(f.listener))
	for _, address := range [...]netip.AddrPort{f.Remote, f.replica} {
		packed, _ := address.MarshalBinary()
		to = appendCounted(to, packed)
	}
	return to
}

// CutFlow reads what Append wrote.
func CutFlow(data []byte) (f Flow, rest []byte, valid bool) {
	const protocolLength = len(snapshot.UDP)
	if len(data) <= protocolLength {
		return Flow{}, nil, false
	}
	f.Protocol, valid = transport.ParseProtocol(string(data[:protocolLength]))
	f.listener, rest = int(data[protocolLength]), data[protocolLength+1:]
	for _, address := range [...]*netip.AddrPort{&f.Remote, &f.replica} {
		var packed []byte
		packed, rest = cutCounted(rest)
		valid = valid && address.UnmarshalBinary(packed) == nil
	}
	return f, rest, valid
}

func appendCounted(to, data []byte) []byte {
	return append(binary.AppendUvarint(to, uint64(len(data))), data...)
}

// cutCounted returns nothing at all for data that is cut short.
func cutCounted(data []byte) (counted, rest []byte) {
	length, width := binary.Uvarint(data)
	if width <= 0 || length > uint64(len(data[width:])) {
		return nil, nil
	}
	return data[width:][:length], data[width:][length:]
}

// linkTo returns the link on which a flow's handset is reached, if any listener still can.
func (c *Core) linkTo(f Flow) (link, bool) {
	listener, reachable := c.self.listenerFor(f.Protocol, f.Remote.Addr(), min(f.listener, len(c.self.faces)-1))
	l := link{Flow: transport.Flow{Listener: listener, Remote: f.Remote}, untrusted: true, handset: true}
	if c.replicas.isAlive(f.replica) {
		l.through = new(f.replica)
	}
	return l, reachable
}

// KeepAlive sends a blank line on a flow, so that the handset's NAT keeps it open.
func (h Host) KeepAlive(f Flow) {
	if l, reachable := h.core.linkTo(f); reachable {
		h.core.send(l, []byte("\r\n\r\n"))
	}
}
