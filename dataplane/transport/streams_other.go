//go:build !linux

package transport

import "net"

type streamSocket struct {
	net.Conn
	drained bool
	// afterRead, if it is set, comes between reading and handling what was read.
	afterRead func(length int) error
}

func newStreamSocket(conn *net.TCPConn) *streamSocket { return &streamSocket{Conn: conn} }

func (s *streamSocket) read(buffer []byte) (int, error) { return s.Conn.Read(buffer) }
