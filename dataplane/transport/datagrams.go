package transport

import (
	"bytes"
	"net/netip"
)

// datagramReader passes on what one socket receives.
type datagramReader struct {
	sockets  *Sockets
	listener int
	queue    backlog
}

func (s *Sockets) readDatagrams(listener int, socket *datagramSocket) {
	reader := &datagramReader{sockets: s, listener: listener}
	for {
		if err := socket.receive(reader); !s.survives(listener, err) {
			return
		}
	}
}

func (r *datagramReader) deliver(data []byte, remote netip.AddrPort) {
	// Blank datagrams only keep a NAT binding open.
	if len(bytes.TrimLeft(data, "\r\n\x00")) > 0 {
		r.sockets.receiver.Receive(Source{Flow: Flow{Listener: r.listener, Remote: remote}, Overloaded: r.queue.take(r.sockets.now)}, data)
	}
}
