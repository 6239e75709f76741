package node

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const (
	dialTimeout = 5 * time.Second
	// A failure is retried after a pause that doubles from the first to the longest.
	firstPause   = 100 * time.Millisecond
	longestPause = 5 * time.Second
)

// Sockets keeps a node connected: it listens, dials, and dials again.
type Sockets struct {
	node  *Node
	local netip.Addr

	listening snapshot.M3UAPort
	// stopListening is nil while there is no listener.
	stopListening func()
	dialling      map[snapshot.M3UAConnection]func()
}

// NewSockets returns the sockets of a node at an address, with none open yet. They are for use from one
// goroutine at a time.
func NewSockets(node *Node, local netip.Addr) *Sockets {
	return &Sockets{node: node, local: local, dialling: map[snapshot.M3UAConnection]func(){}}
}

// Follow opens what the settings ask for and closes what they no longer do. If it cannot listen it says why,
// and goes on trying.
func (s *Sockets) Follow(config *snapshot.SS7) (err error) {
	wanted := map[snapshot.M3UAConnection]string{}
	for _, peer := range config.Peers {
		if peer.Connect.Remote.IsValid() {
			wanted[peer.Connect] = peer.Name
		}
	}
	for target, stop := range s.dialling {
		if wanted[target] == "" {
			stop()
			delete(s.dialling, target)
		}
	}
	if s.stopListening != nil && config.Listen != s.listening {
		s.stopListening()
		s.stopListening = nil
	}
	s.listening = config.Listen
	if s.stopListening == nil && config.Listen.Port != 0 {
		var listener net.Listener
		listener, err = s.listen(config.Listen)
		s.stopListening = background(func(ctx context.Context) { s.keepListening(ctx, config.Listen, listener) })
	}
	for target, name := range wanted {
		if s.dialling[target] == nil {
			s.dialling[target] = background(func(ctx context.Context) { s.keepDialling(ctx, target, name) })
		}
	}
	return err
}

// Close closes every socket, and waits for its goroutines.
func (s *Sockets) Close() { _ = s.Follow(&snapshot.SS7{}) }

func background(work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	return func() {
		cancel()
		running.Wait()
	}
}

// pause reports whether to go on afterwards.
func pause(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}

func (s *Sockets) listen(port snapshot.M3UAPort) (net.Listener, error) {
	address, config := netip.AddrPortFrom(s.local, port.Port), net.ListenConfig{Control: prepare(port.Protocol), KeepAlive: -1}
	config.SetMultipathTCP(false)
	listener, err := config.Listen(context.Background(), familyOf(s.local), address.String())
	if err != nil {
		return nil, fmt.Errorf("M3UA cannot listen on %s over %s: %w", address, port.Protocol, withoutOperation(err))
	}
	return listener, nil
}

func familyOf(address netip.Addr) string {
	if address.Is4() {
		return "tcp4"
	}
	return "tcp6"
}

// withoutOperation drops the part of an error that would call SCTP "tcp".
func withoutOperation(err error) error {
	if wrapper, is := errors.AsType[*net.OpError](err); is {
		return wrapper.Err
	}
	return err
}

func (s *Sockets) keepListening(ctx context.Context, port snapshot.M3UAPort, listener net.Listener) {
	for wait := firstPause; listener == nil; wait = min(2*wait, longestPause) {
		if !pause(ctx, wait) {
			return
		}
		listener, _ = s.listen(port) // the first failure has been reported
	}
	s.node.env.Log.Info("listening for M3UA", "address", listener.Addr().String(), "transport", port.Protocol)
	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() {
		<-ctx.Done()
		_ = listener.Close()
	})
	for {
		if socket, err := listener.Accept(); err == nil {
			running.Go(func() { _ = s.serve(ctx, socket, port.Protocol, snapshot.M3UAConnection{}) })
		} else if !pause(ctx, firstPause) {
			return
		}
	}
}

func (s *Sockets) keepDialling(ctx context.Context, target snapshot.M3UAConnection, name string) {
	// Peers know us by our address, so we call from the one that we listen on.
	from := &net.TCPAddr{Port: int(target.LocalPort)}
	if s.local.Is4() == target.Remote.Addr().Is4() {
		from.IP = s.local.AsSlice()
	}
	dialer := net.Dialer{Timeout: dialTimeout, LocalAddr: from, Control: prepare(target.Protocol), KeepAlive: -1}
	for wait, logged := firstPause, ""; ; wait = min(2*wait, longestPause) {
		socket, err := dialer.DialContext(ctx, familyOf(target.Remote.Addr()), target.Remote.String())
		if began := time.Now(); err == nil {
			if err = s.serve(ctx, socket, target.Protocol, target); time.Since(began) > 2*longestPause {
				wait, logged = firstPause, ""
			}
		}
		if cause := withoutOperation(err).Error(); cause != logged && ctx.Err() == nil {
			logged = cause
			s.node.env.Log.Info("an SS7 peer cannot be reached, and will be dialled again", "peer", name, "remote", target.Remote, "cause", cause)
		}
		if !pause(ctx, wait) {
			return
		}
	}
}
