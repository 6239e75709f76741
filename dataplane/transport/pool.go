package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"runtime/debug"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// Limits on connections, far above real use.
const (
	maxConnections          = 20000
	maxStrangers            = 10000
	maxConnectionsPerSource = 1000
	// A stranger's connection may buffer its allowance each way. Whatever more it needs comes out of what they all share.
	strangerAllowance = 8 << 10
	strangersShare    = 64 << 20
	// What a stranger's connection is reckoned to hold with its allowances full, stacks included.
	plainFootprint, secureFootprint = 22 << 10, 48 << 10
)

const (
	connectTimeout = 5 * time.Second
	// tentativeTimeout is under T1, so that the caller does not notice a firewall that drops TCP.
	tentativeTimeout = 400 * time.Millisecond
)

var errTooManyConnections = errors.New("too many connections are open")

func (s *Sockets) accept(listener int, socket *net.TCPListener) {
	for {
		conn, err := socket.AcceptTCP()
		if err != nil && !s.survives(listener, err) {
			return
		}
		if err == nil && !s.admit(Flow{Listener: listener, Remote: addressOf(conn.RemoteAddr())}, conn) {
			_ = conn.Close()
		}
	}
}

func (s *Sockets) admit(flow Flow, conn *net.TCPConn) bool {
	source, stranger := flow.Remote.Addr(), s.IsPeer != nil && !s.IsPeer(flow.Remote)
	secure := s.isSecure(flow)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.open.Err() != nil || len(s.connections) >= maxConnections || s.accepted[source] >= maxConnectionsPerSource ||
		stranger && (s.strangers >= maxStrangers || s.strangersBudget < s.footprint(flow)) {
		return false
	}
	s.accepted[source]++
	accepted := newStream(conn)
	if secure {
		accepted = accepted.secured(tls.Server, s.credentials.serverConfig(func() {
			// Handshakes bunch up behind the reading of our files, and would then all go ahead of peers.
			if stranger {
				s.reads.wait(s.now)
			}
		}))
	}
	c := s.add(flow)
	c.stranger = stranger
	if stranger {
		s.strangers++
		s.strangersBudget -= s.footprint(flow)
		accepted.socket.afterRead = func(length int) error {
			s.reads.wait(s.now)
			if secure {
				return c.feedTLS(length)
			}
			return nil
		}
	}
	s.running.Go(func() {
		c.run(func(context.Context) (stream, error) { return accepted, nil })
		s.mutex.Lock()
		defer s.mutex.Unlock()
		c.ceaseToBeStranger()
		s.accepted[source]--
		if s.accepted[source] == 0 {
			delete(s.accepted, source)
		}
	})
	return true
}

// budgetForStrangers is half of GOMEMLIMIT. Transactions have a budget of their own, and neither gives way to the other.
func budgetForStrangers() int64 { return debug.SetMemoryLimit(-1) / 2 }

func (s *Sockets) isSecure(flow Flow) bool {
	return s.listeners[flow.Listener].Protocol == snapshot.TLS
}

func (s *Sockets) footprint(flow Flow) int64 {
	if s.isSecure(flow) {
		return secureFootprint
	}
	return plainFootprint
}

func (s *Sockets) add(flow Flow) *connection {
	c := &connection{sockets: s, flow: flow, id: newConnectionID(), wake: make(chan struct{}, 1), unwanted: make(chan struct{}, 1)}
	c.readAt.Store(int64(time.Since(s.began)))
	s.connections[flow] = c
	return c
}

// newConnectionID is never zero, and is short enough for a token.
func newConnectionID() uint64 { return rand.Uint64()>>16 | 1 } //nolint:gosec // it need only be unique

func (s *Sockets) sendOnStream(packet Packet) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.open.Err() != nil {
		return net.ErrClosed
	}
	flow := packet.Flow
	if s.connections[flow] == nil && packet.ReconnectPort != 0 {
		flow.Remote = netip.AddrPortFrom(flow.Remote.Addr(), packet.ReconnectPort)
	}
	c := s.connections[flow]
	if packet.Connection != 0 && (c == nil || c.id != packet.Connection) {
		return net.ErrClosed
	}
	if c == nil {
		if packet.Existing {
			return net.ErrClosed
		}
		if len(s.connections) >= maxConnections {
			return errTooManyConnections
		}
		c = s.add(flow)
		s.running.Go(func() {
			c.run(func(ctx context.Context) (stream, error) { return s.dial(ctx, flow, packet.Tentative) })
		})
	}
	return c.enqueue(packet.Data, packet.Ticket)
}

func (s *Sockets) dial(ctx context.Context, flow Flow, tentative bool) (stream, error) {
	listener := s.listeners[flow.Listener]
	dialer := net.Dialer{Timeout: connectTimeout}
	if tentative {
		dialer.Timeout = tentativeTimeout
	}
	// Neighbours trust us by address, so a connection leaves from the one that we listen on.
	conn, err := dialer.DialTCP(ctx, "tcp", netip.AddrPortFrom(listener.Address.Addr(), 0), flow.Remote)
	if err != nil {
		return stream{}, err
	}
	if !s.isSecure(flow) {
		return newStream(conn), nil
	}
	serverName := flow.ServerName
	if serverName == "" {
		serverName = flow.Remote.Addr().String()
	}
	return newStream(conn).secured(tls.Client, s.credentials.clientConfig(serverName)), nil
}
