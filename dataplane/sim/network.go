// Package sim is the world around a router, simulated: an in-memory network on a fake clock, and stand-ins
// for phones and gateways that run on that network or on real sockets.
package sim

import (
	"bytes"
	"errors"
	"net/netip"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
)

// Network carries messages between hosts while its clock is advanced. It is for use from one goroutine.
type Network struct {
	Clock clock.Fake
	// Fate, if set, says how long a datagram takes and whether it is lost. Streams are instant and sure.
	Fate func(from, to netip.AddrPort, data []byte) (delay time.Duration, lost bool)
	// Names answers the hosts' queries.
	Names map[transport.Query]transport.Answer
	// Lookups counts those queries.
	Lookups int

	hosts    map[transport.Listener]attachment
	attached uint64
}

type attachment struct {
	host     *Host
	listener int
}

// Host is one machine on the network.
type Host struct {
	// Certified lists the names in the host's TLS certificate.
	Certified []string

	// id stands for all of the host's connections. Another host at the same address has made new ones.
	id        uint64
	network   *Network
	listeners []transport.Listener
	receiver  transport.Receiver
}

// Attach adds a host.
func (n *Network) Attach(listeners ...transport.Listener) *Host {
	n.attached++
	host := &Host{id: n.attached, network: n, listeners: listeners}
	if n.hosts == nil {
		n.hosts = map[transport.Listener]attachment{}
	}
	for i, listener := range listeners {
		n.hosts[listener] = attachment{host, i}
	}
	return host
}

// lookupDelay keeps an answer from being ready before the question has been asked.
const lookupDelay = time.Millisecond

// Resolve implements transport.Resolver.
func (n *Network) Resolve(query transport.Query, done func(transport.Answer)) {
	n.Lookups++
	n.Clock.After(lookupDelay, func() { done(n.Names[query]) })
}

// Serve starts delivering to a receiver. With nil, the host goes silent.
func (h *Host) Serve(receiver transport.Receiver) { h.receiver = receiver }

// Detach takes the host off the network, which closes its connections.
func (h *Host) Detach() {
	for _, listener := range h.listeners {
		delete(h.network.hosts, listener)
	}
}

// Listeners implements transport.Network.
func (h *Host) Listeners() []transport.Listener { return h.listeners }

var errRefused = errors.New("connection refused")

func (h *Host) connectionTo(other *Host) uint64 { return min(h.id, other.id)<<24 | max(h.id, other.id) }

// Send implements transport.Network.
func (h *Host) Send(packet transport.Packet) error {
	n, from, data := h.network, h.listeners[packet.Listener], bytes.Clone(packet.Data)
	far, open := n.hosts[transport.Listener{Protocol: from.Protocol, Address: packet.Remote}]
	if from.Protocol != snapshot.UDP && (packet.Existing && !open || packet.Connection != 0 && (!open || packet.Connection != h.connectionTo(far.host))) {
		return errRefused
	}
	var delay time.Duration
	if from.Protocol == snapshot.UDP && n.Fate != nil {
		var lost bool
		delay, lost = n.Fate(from.Address, packet.Remote, data)
		if lost {
			return nil
		}
	}
	n.Clock.After(delay, func() {
		to, listening := n.hosts[transport.Listener{Protocol: from.Protocol, Address: packet.Remote}]
		source := transport.Source{Flow: transport.Flow{Listener: to.listener, Remote: from.Address}}
		if from.Protocol != snapshot.UDP && listening {
			source.Connection = h.connectionTo(to.host)
		}
		if from.Protocol == snapshot.TLS {
			source.Certified = h.Certified
		}
		switch {
		case listening && to.host.receiver != nil:
			to.host.receiver.Receive(source, data)
		case from.Protocol != snapshot.UDP && packet.Ticket != 0 && h.receiver != nil:
			h.receiver.Undelivered(packet.Ticket, errRefused)
		}
	})
	return nil
}
