package transport

import (
	"bytes"
	"net/netip"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Screen is asked about the datagrams of a socket that is saturated.
type Screen interface {
	// IsNeighbour reports whether a peer's requests or responses come from an address.
	IsNeighbour(remote netip.AddrPort) bool
	// Unread counts a datagram that was dropped.
	Unread()
}

// datagramReader passes on what one socket receives.
type datagramReader struct {
	sockets  *Sockets
	listener int
	queue    backlog
	limiter  rateLimiter
	// filling says that the socket's buffer has been half full in this run. That is overload too, since a flood can
	// fill it before the run is long enough, and the kernel drops emergency calls with the rest.
	filling bool
}

func (s *Sockets) readDatagrams(listener int, socket *datagramSocket) {
	reader := &datagramReader{sockets: s, listener: listener}
	for {
		if err := socket.receive(reader); !s.survives(listener, err) {
			return
		}
	}
}

// gauge is told how many bytes wait in the socket's buffer. Enough of them saturate it however few have been read, since
// datagrams that are slow to handle would overflow it first.
func (r *datagramReader) gauge(held, capacity uint32) {
	if held <= capacity/2 {
		return
	}
	if r.queue.run < saturated && message.Weight(int(held)) >= saturated {
		r.queue.take(saturated-r.queue.run, r.sockets.now)
		r.limiter = rateLimiter{}
	}
	r.filling = true
}

func (r *datagramReader) deliver(data []byte, remote netip.AddrPort) {
	// Blank datagrams only keep a NAT binding open.
	if len(bytes.TrimLeft(data, "\r\n\x00")) == 0 {
		return
	}
	s, weight, wasSaturated := r.sockets, message.Weight(len(data)), r.queue.run >= saturated
	overloaded := r.queue.take(weight, s.now)
	if !wasSaturated && r.queue.run >= saturated {
		r.limiter, r.filling = rateLimiter{}, false
	}
	overloaded = overloaded || r.filling && r.queue.run >= saturated
	if overloaded && r.queue.run >= saturated && s.Screen != nil && !r.limiter.admits(remote.Addr(), weight, s.Screen.IsNeighbour(remote)) {
		s.Screen.Unread()
		return
	}
	flow := Flow{Listener: r.listener, Remote: remote}
	if isSTUNBindingRequest(data) {
		_ = s.Send(Packet{Flow: flow, Data: stunBindingResponse(data, remote)}) // the handset repeats its request
		return
	}
	s.receiver.Receive(Source{Flow: flow, Overloaded: overloaded}, data)
}
