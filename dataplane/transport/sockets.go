package transport

import (
	"container/list"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const (
	// socketBuffer rides out a garbage collection or a burst. The kernel caps it at net.core.rmem_max.
	socketBuffer = 4 << 20
	// errorPause keeps a lasting error, such as having no file descriptors, from spinning a core.
	errorPause = 20 * time.Millisecond
)

// Sockets is the real network.
type Sockets struct {
	listeners   []Listener
	sockets     []socket // beside listeners
	credentials *Credentials
	log         logr.Logger
	receiver    Receiver
	// IsPeer, if it is set before Serve, picks the connections that strangers must not crowd out.
	IsPeer func(netip.AddrPort) bool
	// AwaitTurn, if it is set before Serve, waits as a message would for the receiver. It lets an overload be seen
	// that is spread over many connections.
	AwaitTurn func()
	// Screen, if it is set before Serve, lets strangers' datagrams be dropped unread when they saturate a socket.
	Screen        Screen
	reads         *fairQueue
	sharedBacklog *sharedBacklog
	now           func() time.Time
	began         time.Time

	open    context.Context //nolint:containedctx // it is the sockets' own lifetime
	close   context.CancelFunc
	running sync.WaitGroup

	mutex       sync.Mutex
	connections map[Flow]*connection
	accepted    map[netip.Addr]int
	// strangers counts the accepted connections that are no peer's, and strangersBytes what they hold beyond
	// their allowance.
	strangers, strangersBytes int
	// strangersBudget is the memory that is left for more such connections.
	strangersBudget int64
	// handshakes has what cancels each of strangers' TLS handshakes in progress, oldest first.
	handshakes    list.List
	maxHandshakes int
}

type socket struct {
	datagrams *datagramSocket
	streams   *net.TCPListener
}

// Listen binds the listeners. Credentials may be nil unless one of them is TLS.
func Listen(listeners []Listener, credentials *Credentials, log logr.Logger) (s *Sockets, err error) {
	// A free port for UDP may be taken for TCP.
	takesAnyPort := slices.ContainsFunc(listeners, func(l Listener) bool { return l.Address.Port() == 0 })
	for range 5 {
		s, err = listenOnce(listeners, credentials, log)
		if !takesAnyPort || !errors.Is(err, syscall.EADDRINUSE) {
			break
		}
	}
	return s, err
}

func listenOnce(listeners []Listener, credentials *Credentials, log logr.Logger) (*Sockets, error) {
	s := &Sockets{credentials: credentials, log: log, connections: map[Flow]*connection{}, accepted: map[netip.Addr]int{}, now: time.Now, began: time.Now()}
	s.maxHandshakes, s.strangersBudget = maxStrangersHandshakes, budgetForStrangers()
	var err error
	if s.reads, err = newFairQueue(); err != nil {
		return nil, fmt.Errorf("cannot listen: %w", err)
	}
	s.sharedBacklog = newSharedBacklog(s.reads)
	s.open, s.close = context.WithCancel(context.Background())
	for i, listener := range listeners {
		// UDP and TCP that both ask for any port share the one that UDP got.
		if i > 0 && listener.Protocol == snapshot.TCP && listeners[i-1] == (Listener{snapshot.UDP, listener.Address}) {
			listener.Address = s.listeners[i-1].Address
		}
		if err := s.bind(listener); err != nil {
			s.Close()
			return nil, fmt.Errorf("cannot listen on %s: %w", listener, err)
		}
	}
	return s, nil
}

func (s *Sockets) bind(listener Listener) error {
	family := "6"
	if listener.Address.Addr().Is4() {
		family = "4"
	}
	var bound socket
	var local net.Addr
	var err error
	switch {
	case listener.Protocol == snapshot.TLS && s.credentials == nil:
		return errors.New("TLS needs a certificate and its key")
	case listener.Protocol == snapshot.UDP:
		if bound.datagrams, err = listenDatagrams("udp"+family, listener.Address); err != nil {
			return err
		}
		local = bound.datagrams.LocalAddr()
		err = errors.Join(bound.datagrams.SetReadBuffer(socketBuffer), bound.datagrams.SetWriteBuffer(socketBuffer))
		if err != nil {
			s.log.Info("the socket keeps its default buffers, so a burst may lose messages", "listener", listener, "cause", err)
		}
	default:
		if bound.streams, err = net.ListenTCP("tcp"+family, net.TCPAddrFromAddrPort(listener.Address)); err != nil {
			return err
		}
		local = bound.streams.Addr()
	}
	listener.Address = netip.AddrPortFrom(listener.Address.Addr(), addressOf(local).Port())
	s.listeners, s.sockets = append(s.listeners, listener), append(s.sockets, bound)
	return nil
}

func addressOf(address net.Addr) netip.AddrPort {
	if ip, ok := address.(interface{ AddrPort() netip.AddrPort }); ok {
		return unmap(ip.AddrPort())
	}
	return netip.AddrPort{}
}

// Listeners returns the listeners, with the ports that they were given.
func (s *Sockets) Listeners() []Listener { return s.listeners }

// Serve starts delivering. It must be called once, before any Send.
func (s *Sockets) Serve(receiver Receiver) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.receiver = receiver
	if s.AwaitTurn != nil {
		s.running.Go(func() { s.sharedBacklog.watch(s.open, s.AwaitTurn) })
	}
	s.running.Go(s.watchIdle)
	for i, bound := range s.sockets {
		if bound.datagrams != nil {
			s.running.Go(func() { s.readDatagrams(i, bound.datagrams) })
		} else {
			s.running.Go(func() { s.accept(i, bound.streams) })
		}
	}
}

// survives reports whether a listener should go on after an error.
func (s *Sockets) survives(listener int, err error) bool {
	if errors.Is(err, net.ErrClosed) {
		return false
	}
	// Some systems report here that an earlier datagram was refused.
	if !errors.Is(err, syscall.ECONNRESET) {
		s.log.Error(err, "a listener failed to receive, and will try again", "listener", s.listeners[listener])
		time.Sleep(errorPause)
	}
	return true
}

// Send writes a datagram at once or with the rest of its batch, or queues a message on a connection.
func (s *Sockets) Send(packet Packet) error {
	if datagrams := s.sockets[packet.Listener].datagrams; datagrams != nil {
		return datagrams.send(packet)
	}
	return s.sendOnStream(packet)
}

// Close closes every socket, and waits until nothing more will be delivered.
func (s *Sockets) Close() {
	s.mutex.Lock()
	s.close()
	s.mutex.Unlock()
	for _, bound := range s.sockets {
		if bound.datagrams != nil {
			_ = bound.datagrams.Close()
		} else {
			_ = bound.streams.Close()
		}
	}
	s.running.Wait()
	s.reads.close()
}
