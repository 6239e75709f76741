package transport

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"
)

const (
	// maxQueued is how many bytes may wait for one slow neighbour.
	maxQueued    = 4 << 20
	writeTimeout = 10 * time.Second
)

var (
	errBacklog  = errors.New("the neighbour is not reading from its connection")
	errUnwanted = errors.New("it was idle, or this process is stopping")
)

// connection is one stream. Senders only add to its queue, so a slow neighbour stalls nobody else.
type connection struct {
	sockets *Sockets
	flow    Flow
	// id tells the connection from any other on the same flow, in any process.
	id             uint64
	wake, unwanted chan struct{}
	// readAt and keptUntil count from when the sockets began.
	readAt atomic.Int64
	// undeciphered is what TLS has read since it last gave something back. It belongs to whoever is reading.
	undeciphered int
	// The sockets' mutex guards these.
	keptUntil time.Duration
	queued    []byte
	tickets   []uint64
	// writing is how much has left the queue and is not yet written.
	writing  int
	stranger bool
	// borrowed is what a stranger has taken from their share, for each buffer.
	borrowed [3]int
}

const forReading, forWriting, forTLS = 0, 1, 2

// resize reports whether a buffer may have a new size. It needs the sockets' mutex.
func (c *connection) resize(buffer, size int) bool {
	more := max(size-strangerAllowance, 0) - c.borrowed[buffer]
	if !c.stranger || more > 0 && c.sockets.strangersBytes+more > strangersShare {
		return !c.stranger
	}
	c.borrowed[buffer] += more
	c.sockets.strangersBytes += more
	return true
}

// ceaseToBeStranger needs the sockets' mutex.
func (c *connection) ceaseToBeStranger() {
	if c.stranger {
		for buffer := range c.borrowed {
			c.resize(buffer, 0)
		}
		c.stranger = false
		c.sockets.strangers--
		c.sockets.strangersBudget += c.sockets.footprint(c.flow)
	}
}

func (c *connection) locked(work func()) {
	c.sockets.mutex.Lock()
	defer c.sockets.mutex.Unlock()
	work()
}

func (c *connection) enqueue(data []byte, ticket uint64) error {
	if size := c.writing + len(c.queued) + len(data); size > maxQueued || !c.resize(forWriting, size) {
		return errBacklog
	}
	c.queued = append(c.queued, data...)
	if ticket != 0 {
		c.tickets = append(c.tickets, ticket)
	}
	select {
	case c.wake <- struct{}{}:
	default:
	}
	return nil
}

// run serves the connection until it ends, and then reports what was never written.
func (c *connection) run(connect func(context.Context) (stream, error)) {
	s := c.sockets
	unwritten, err := c.serve(connect)
	s.mutex.Lock()
	c.leavePool()
	unwritten = append(unwritten, c.tickets...)
	s.mutex.Unlock()
	if s.open.Err() != nil {
		return
	}
	s.log.V(1).Info("a connection ended", "remote", c.flow.Remote, "cause", err)
	for _, ticket := range unwritten {
		s.receiver.Undelivered(ticket, err)
	}
}

// leavePool needs the sockets' mutex.
func (c *connection) leavePool() {
	if c.sockets.connections[c.flow] == c {
		delete(c.sockets.connections, c.flow)
	}
}

func (c *connection) serve(connect func(context.Context) (stream, error)) (unwritten []uint64, err error) {
	s := c.sockets
	conn, err := connect(s.open)
	if err != nil {
		return nil, err
	}
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(s.open, func() { _ = conn.Close() })()
	source := Source{Flow: c.flow, Connection: c.id}
	if source.Certified, err = c.handshake(conn.Conn); err != nil {
		return nil, err
	}
	if len(source.Certified) > 0 {
		c.locked(c.ceaseToBeStranger)
		conn.socket.afterRead = nil
	}
	readEnded := make(chan error, 1)
	s.running.Go(func() {
		err := c.read(conn, source)
		c.locked(c.leavePool)
		readEnded <- err
	})
	for {
		select {
		case <-c.wake:
			if unwritten, err = c.flush(conn); err != nil {
				return unwritten, err
			}
		case <-c.unwanted:
			c.locked(c.leavePool)
			unwritten, _ = c.flush(conn)
			return unwritten, errUnwanted
		case err = <-readEnded:
			// A refusal of what broke the stream may still be queued. Requests count as lost, since
			// their answers could not be read.
			unwritten, _ = c.flush(conn)
			return unwritten, err
		}
	}
}

// flush writes the queue, and returns the tickets that were in it.
func (c *connection) flush(conn net.Conn) ([]uint64, error) {
	c.sockets.mutex.Lock()
	data, tickets := c.queued, c.tickets
	c.queued, c.tickets, c.writing = nil, nil, len(data)
	c.sockets.mutex.Unlock()
	if len(data) == 0 {
		return nil, nil
	}
	if err := conn.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return tickets, err
	}
	_, err := conn.Write(data)
	c.locked(func() {
		c.writing = 0
		c.resize(forWriting, len(c.queued))
	})
	return tickets, err
}
