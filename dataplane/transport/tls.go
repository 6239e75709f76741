package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
)

const (
	// maxStrangersHandshakes bounds memory: each holds tens of kilobytes until it ends.
	maxStrangersHandshakes = 2048
	// tlsSlack is the memory that TLS takes for a byte that it holds: it has two buffers, which grow by doubling.
	tlsSlack = 3
)

var errStrangersMemory = errors.New("strangers' unfinished messages hold too much memory")

// handshake returns the names that the far end has proved, if the connection is TLS.
func (c *connection) handshake(conn net.Conn) (certified []string, err error) {
	secure, isTLS := conn.(*tls.Conn)
	if !isTLS {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(c.sockets.open, connectTimeout)
	defer cancel()
	defer c.joinHandshakes(cancel)()
	if err := secure.HandshakeContext(ctx); err != nil {
		return nil, err
	}
	c.undeciphered = 0
	return certifiedNames(secure.ConnectionState()), nil
}

// joinHandshakes makes room by ending the oldest. Refusing the newest would let stalled ones shut everybody out.
func (c *connection) joinHandshakes(cancel context.CancelFunc) (leave func()) {
	s := c.sockets
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !c.stranger {
		return func() {}
	}
	if s.handshakes.Len() >= s.maxHandshakes {
		if endOldest, ok := s.handshakes.Remove(s.handshakes.Front()).(context.CancelFunc); ok {
			endOldest()
		}
	}
	own := s.handshakes.PushBack(cancel)
	return func() { c.locked(func() { s.handshakes.Remove(own) }) }
}

// feedTLS charges a stranger for the most that TLS has had to hold at once, since its buffers never shrink.
func (c *connection) feedTLS(length int) (err error) {
	c.undeciphered += length
	if c.undeciphered <= strangerAllowance {
		return nil
	}
	charge := tlsSlack * (c.undeciphered - strangerAllowance)
	c.locked(func() {
		if charge > c.borrowed[forTLS] && !c.resize(forTLS, strangerAllowance+charge) {
			err = errStrangersMemory
		}
	})
	return err
}
