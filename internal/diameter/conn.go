package diameter

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
)

const (
	maxPending = 4096
	// farewell is how long a peer has to close its side once either has said that it is leaving.
	farewell  = 500 * time.Millisecond
	rebooting = 0
)

var (
	errBusy     = errors.New("too many requests are waiting for the peer")
	errLeft     = errors.New("the peer has disconnected")
	errWatchdog = errors.New("the peer does not answer the watchdog")
)

// Conn is a connection whose capabilities have been exchanged. Nothing moves on it until Serve is called.
type Conn struct {
	// Peer is who is at the other end.
	Peer Node

	self         Node
	applications []uint32
	socket       net.Conn
	reader       *bufio.Reader
	outbox       chan []byte
	suspect      atomic.Bool

	mutex   sync.Mutex
	pending map[uint32]*exchange
	// refusal is set once no new request may be sent.
	refusal error
}

type exchange struct {
	command Command
	timer   *time.Timer
	done    func(*Message, error)
}

func newConn(socket net.Conn, self Node) *Conn {
	return &Conn{
		self: self, socket: socket, reader: bufio.NewReader(socket),
		outbox: make(chan []byte, 2*maxPending), pending: map[uint32]*exchange{},
	}
}

// Suspect reports whether a request has timed out since the peer last sent anything.
func (c *Conn) Suspect() bool { return c.suspect.Load() }

// Ask sends a request without waiting, and calls done exactly once. Requests leave in the order of the calls.
func (c *Conn) Ask(request *Message, timeout time.Duration, done func(*Message, error)) {
	sent, id := *request, uint32(sequence.Add(1))
	sent.hopByHop = id
	c.mutex.Lock()
	err := c.refusal
	if err == nil && (len(c.pending) >= maxPending || !c.send(&sent)) {
		err = errBusy
	}
	if err == nil {
		c.pending[id] = &exchange{request.Command, time.AfterFunc(timeout, func() { c.expire(id, request.Command, timeout) }), done}
	}
	c.mutex.Unlock()
	if err != nil {
		done(nil, err)
	}
}

// Answer answers a request without waiting. A peer that has stopped reading gets nothing.
func (c *Conn) Answer(request *Message, result Result, avps ...*diam.AVP) {
	c.send(c.self.answer(request, result, avps...))
}

func (c *Conn) send(m *Message) bool {
	select {
	case c.outbox <- m.encode():
		return true
	default:
		return false
	}
}

func (c *Conn) expire(id uint32, command Command, timeout time.Duration) {
	if e := c.take(id, command); e != nil {
		c.suspect.Store(true)
		e.done(nil, fmt.Errorf("no answer came in %s", timeout.Round(time.Millisecond)))
	}
}

func (c *Conn) take(id uint32, command Command) *exchange {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	e := c.pending[id]
	if e == nil || e.command != command {
		return nil
	}
	delete(c.pending, id)
	e.timer.Stop()
	return e
}

// refuse stops new requests, and returns the first reason given for that.
func (c *Conn) refuse(reason error) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.refusal == nil {
		c.refusal = reason
	}
	return c.refusal
}

// Serve runs the connection, and returns why it ended. It passes the peer's requests to handle, which must not
// wait. When the context ends it takes its leave of the peer.
func (c *Conn) Serve(ctx context.Context, watchdog time.Duration, handle func(*Message)) error {
	_ = c.socket.SetDeadline(time.Time{})
	ended := make(chan struct{})
	var writer sync.WaitGroup
	writer.Go(func() { c.write(ended) })
	stop := context.AfterFunc(ctx, func() {
		c.leave(net.ErrClosed)
		c.send(c.self.baseRequest(disconnectPeer, disconnectCause.Of(rebooting)))
	})
	err := c.refuse(c.read(watchdog, handle))
	stop()
	close(ended)
	c.socket.Close()
	writer.Wait()

	c.mutex.Lock()
	abandoned := c.pending
	c.pending = nil
	c.mutex.Unlock()
	for _, e := range abandoned {
		e.timer.Stop()
		e.done(nil, err)
	}
	return err
}

func (c *Conn) leave(reason error) {
	_ = c.refuse(reason)
	time.AfterFunc(farewell, func() { c.socket.Close() })
}

func (c *Conn) write(ended <-chan struct{}) {
	buffer := bufio.NewWriter(c.socket)
	for {
		select {
		case <-ended:
			return
		case data := <-c.outbox:
			_, err := buffer.Write(data)
			if err == nil && len(c.outbox) == 0 {
				err = buffer.Flush()
			}
			if err != nil {
				_ = c.refuse(err)
				c.socket.Close()
				return
			}
		}
	}
}

func (c *Conn) read(watchdog time.Duration, handle func(*Message)) error {
	for {
		m, err := c.next(watchdog)
		if err != nil {
			return err
		}
		c.suspect.Store(false)
		switch {
		case !m.isRequest() && m.Command == disconnectPeer:
			return errLeft
		case !m.isRequest():
			if e := c.take(m.hopByHop, m.Command); e != nil {
				e.done(m, nil)
			}
		case m.Command == deviceWatchdog:
			c.Answer(m, Success)
		case m.Command == disconnectPeer:
			c.leave(errLeft)
			c.Answer(m, Success)
		default:
			handle(m)
		}
	}
}

// next reads a message. After one idle interval it tests the peer, and after another it gives up (RFC 3539).
func (c *Conn) next(watchdog time.Duration) (*Message, error) {
	for tested := false; ; tested = true {
		_ = c.socket.SetReadDeadline(time.Now().Add(watchdog))
		switch _, err := c.reader.Peek(1); {
		case err == nil:
			_ = c.socket.SetReadDeadline(time.Now().Add(watchdog))
			return readMessage(c.reader)
		case !errors.Is(err, os.ErrDeadlineExceeded):
			return nil, err
		case tested:
			return nil, errWatchdog
		}
		c.send(c.self.baseRequest(deviceWatchdog))
	}
}
