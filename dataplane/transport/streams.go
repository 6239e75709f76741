package transport

import (
	"crypto/tls"
	"net"
)

// stream is a connection as SIP sees it, with the socket that carries it.
type stream struct {
	net.Conn
	socket *streamSocket
}

func newStream(conn *net.TCPConn) stream {
	socket := newStreamSocket(conn)
	return stream{socket, socket}
}

func (s stream) secured(side func(net.Conn, *tls.Config) *tls.Conn, config *tls.Config) stream {
	return stream{side(s.socket, config), s.socket}
}

// Read notes whether more is waiting, which cannot be told from above TLS.
func (s *streamSocket) Read(buffer []byte) (int, error) {
	length, err := s.read(buffer)
	s.drained = length < len(buffer)
	if length > 0 && s.afterRead != nil {
		if refusal := s.afterRead(length); refusal != nil {
			return 0, refusal
		}
	}
	return length, err
}
