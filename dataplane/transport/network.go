// Package transport moves SIP messages over UDP, TCP and TLS, and finds the addresses behind host names.
package transport

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Listener is a protocol and an address on which a router receives, and from which it sends.
type Listener struct {
	Protocol snapshot.Protocol
	Address  netip.AddrPort
}

func (l Listener) String() string {
	return strings.ToLower(string(l.Protocol)) + "://" + l.Address.String()
}

// MarshalText makes logs show a listener as it is written in a flag.
func (l Listener) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// ParseListeners reads "[udp://|tcp://|tls://]address:port". With no scheme it gives UDP and TCP.
func ParseListeners(text string) ([]Listener, error) {
	scheme, hostPort, hasScheme := strings.Cut(text, "://")
	if !hasScheme {
		hostPort = text
	}
	if strings.HasPrefix(hostPort, ":") {
		hostPort = "0.0.0.0" + hostPort
	}
	address, err := netip.ParseAddrPort(hostPort)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q: give an IP address and a port, such as 192.0.2.1:5060 or [2001:db8::1]:5060", text)
	}
	address = unmap(address)
	if !hasScheme {
		return []Listener{{snapshot.UDP, address}, {snapshot.TCP, address}}, nil
	}
	protocol, known := ParseProtocol(scheme)
	if !known {
		return nil, fmt.Errorf("cannot listen on %q: the scheme must be udp, tcp or tls", text)
	}
	return []Listener{{protocol, address}}, nil
}

// ParseProtocol reads a protocol's name in any case.
func ParseProtocol(name string) (snapshot.Protocol, bool) {
	for _, protocol := range [...]snapshot.Protocol{snapshot.UDP, snapshot.TCP, snapshot.TLS} {
		if strings.EqualFold(name, string(protocol)) {
			return protocol, true
		}
	}
	return "", false
}

// DefaultPort returns the port that a protocol uses where none is given.
func DefaultPort(protocol snapshot.Protocol) uint16 {
	if protocol == snapshot.TLS {
		return 5061
	}
	return 5060
}

// Flow is a path between one of our listeners and a neighbour. On a stream it names one connection.
type Flow struct {
	// Listener is a position in Network.Listeners.
	Listener int
	Remote   netip.AddrPort
	// ServerName is what the certificate must say on a TLS connection that we open.
	ServerName string
}

// Source says where a message came from.
type Source struct {
	Flow
	// Connection tells a stream from earlier and later ones with the same addresses. It is zero for UDP.
	Connection uint64
	// Certified lists the names in the neighbour's verified TLS certificate.
	Certified []string
	// Fault is set when the message could not be framed. The connection closes once it is answered.
	Fault *message.Fault
	// Overloaded is set while messages come on this socket or connection faster than they are handled.
	Overloaded bool
}

// Packet is a message to send.
type Packet struct {
	Flow
	// Data may be reused as soon as Send returns.
	Data []byte
	// Ticket, unless zero, goes to Receiver.Undelivered if Send takes the data and it then cannot be written.
	Ticket uint64
	// ReconnectPort is where to connect if the flow's connection is gone. Zero means the flow's own port.
	ReconnectPort uint16
	// Tentative gives up quickly on connecting, because the sender has another way.
	Tentative bool
	// Existing fails rather than connect, because the far end is behind NAT.
	Existing bool
	// Connection, unless it is zero, is the only one that will do.
	Connection uint64
}

// Network is what the proxy core sends through.
type Network interface {
	Listeners() []Listener
	// Send never waits for a neighbour, and never calls the Receiver before it returns.
	Send(Packet) error
}

// Receiver is what a network delivers to. Calls for one socket or connection come in order.
type Receiver interface {
	// Receive must not keep the data.
	Receive(Source, []byte)
	Undelivered(ticket uint64, cause error)
}

func unmap(address netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(address.Addr().Unmap(), address.Port())
}
