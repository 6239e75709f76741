//go:build cluster

package cluster_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"
	"golang.org/x/sys/unix"
)

var balancerAddress = netip.MustParseAddrPort(balancer + ":5060")

func init() {
	sip.SetDefaultLogger(slog.New(slog.DiscardHandler))
	// A call's later requests carry a long route set, and this network does not lose fragments.
	sip.UDPMTUSize = 4000
}

// openOutside opens a socket on the host beyond the cluster.
func openOutside(open func() error) error {
	result := make(chan error)
	go func() {
		// A thread that is never unlocked ends with its goroutine, so nothing else runs in that namespace.
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			// The main thread cannot end, and stands for the process. Holding it makes the next try take another.
			defer runtime.UnlockOSThread()
			result <- openOutside(open)
			return
		}
		if err := enterOutside(); err != nil {
			result <- err
			return
		}
		result <- open()
	}()
	return <-result
}

func enterOutside() error {
	namespace, err := os.Open("/run/netns/outside")
	if err != nil {
		return err
	}
	defer namespace.Close()
	return unix.Setns(int(namespace.Fd()), unix.CLONE_NEWNET)
}

// agent is sipgo on one socket, which leads to the load balancer.
type agent struct {
	*sipgo.Client
	*socket
	local netip.AddrPort
}

// agentOptions say how an agent's socket behaves.
type agentOptions struct {
	host, protocol string
	// filters drops each datagram that is not from the load balancer, as a NAT or a handset's firewall does.
	filters bool
	// serve takes every request.
	serve sipgo.RequestHandler
}

func openAgent(options agentOptions) (*agent, error) {
	ua, err := sipgo.NewUA()
	if err != nil {
		return nil, err
	}
	server, err := sipgo.NewServer(ua)
	if err != nil {
		return nil, err
	}
	if options.serve != nil {
		server.OnNoRoute(options.serve)
	}
	socket := &socket{filters: options.filters, serving: make(chan struct{}), closed: make(chan struct{})}
	if err := openOutside(func() error { return socket.open(options.protocol, options.host) }); err != nil {
		return nil, errors.Join(err, ua.Close())
	}
	go func() {
		// Both return when the socket closes.
		if options.protocol == "udp" {
			_ = server.ServeUDP(socket)
		} else {
			_ = server.ServeTCP(&connected{socket: socket})
		}
	}()
	<-socket.serving

	a := &agent{socket: socket, local: netip.MustParseAddrPort(socket.LocalAddr().String())}
	a.Client, err = sipgo.NewClient(ua, sipgo.WithClientNAT(), sipgo.WithClientConnectionAddr(a.local.String()))
	return a, err
}

func (a *agent) close() {
	_ = a.socket.Close() // the far end may have closed it
	_ = a.UserAgent.Close()
}

func (a *agent) keepAlive() error {
	_, err := a.WriteTo([]byte("\r\n\r\n"), net.UDPAddrFromAddrPort(balancerAddress))
	return err
}

// whileOpen returns a context that ends with the socket.
func (a *agent) whileOpen(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		select {
		case <-a.closed:
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}

// socket is a UDP socket or a TCP connection that sipgo serves, since it cannot open one in another namespace.
type socket struct {
	net.Conn
	datagrams *net.UDPConn
	filters   bool
	// sent counts datagrams.
	sent            atomic.Int64
	serving, closed chan struct{}
	begin, end      sync.Once
}

func (s *socket) open(protocol, host string) (err error) {
	if protocol == "udp" {
		s.datagrams, err = net.ListenUDP("udp4", &net.UDPAddr{IP: net.ParseIP(host)})
		s.Conn = s.datagrams
		return err
	}
	s.Conn, err = net.DialTCP("tcp4", &net.TCPAddr{IP: net.ParseIP(host)}, net.TCPAddrFromAddrPort(balancerAddress))
	return err
}

func (s *socket) Read(data []byte) (int, error) {
	s.begin.Do(func() { close(s.serving) })
	return s.Conn.Read(data)
}

func (s *socket) ReadFrom(data []byte) (int, net.Addr, error) {
	s.begin.Do(func() { close(s.serving) })
	for {
		size, source, err := s.datagrams.ReadFromUDPAddrPort(data)
		if err != nil || !s.filters || source == balancerAddress {
			return size, net.UDPAddrFromAddrPort(source), err
		}
	}
}

func (s *socket) WriteTo(data []byte, to net.Addr) (int, error) {
	if s.filters && to.String() != balancerAddress.String() {
		return 0, fmt.Errorf("%s is not the load balancer", to)
	}
	s.sent.Add(1)
	return s.datagrams.WriteTo(data, to)
}

func (s *socket) Close() error {
	s.end.Do(func() { close(s.closed) })
	return s.Conn.Close()
}

// connected is a listener that accepts one connection, which is already open.
type connected struct {
	*socket
	accepted bool
}

func (c *connected) Addr() net.Addr { return c.LocalAddr() }

func (c *connected) Accept() (net.Conn, error) {
	if c.accepted {
		<-c.closed
		return nil, net.ErrClosed
	}
	c.accepted = true
	return c.socket, nil
}
