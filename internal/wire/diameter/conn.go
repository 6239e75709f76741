package diameter

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
)

const (
	maxPending = 4096
	// disconnectTimeout is how long a peer has to close its side after either's Disconnect-Peer-Request.
	disconnectTimeout = 500 * time.Millisecond
	rebooting         = 0
)

var (
	errBusy         = errors.New("too many requests are waiting for the peer")
	errDisconnected = errors.New("the peer has disconnected")
	errTooLong      = errors.New("the request is longer than Diameter allows")
	errWatchdog     = errors.New("the peer does not answer the watchdog")
)

// Conn is a connection whose capabilities have been exchanged. Nothing moves on it until Serve is called.
type Conn struct {
	// Self is who we are, and Peer is who is at the other end.
	Self, Peer Identity
	// Product is the name of the peer's software.
	Product string

	own Capabilities
	// applications are those that the peer offers.
	applications []uint32
	socket       net.Conn
	reader       *bufio.Reader
	outbox       chan []byte
	suspect      atomic.Bool
	// window, unless it is zero, bounds the bytes of the requests that have been sent and not answered.
	window int

	mutex   sync.Mutex
	pending map[uint32]*exchange
	// unsent are the pending requests that wait for room in the window, of which inFlight is in use.
	unsent   []*exchange
	inFlight int
	turns    turns
	// refusal is set once no new request may be sent.
	refusal error
}

type exchange struct {
	id      uint32
	command Command
	data    []byte
	sent    bool
	timer   *time.Timer
	done    func(*Message, error)
}

func newConn(socket net.Conn, self Identity, own Capabilities) *Conn {
	return &Conn{
		Self: self, own: own, socket: socket, reader: bufio.NewReader(socket),
		outbox: make(chan []byte, 2*maxPending), pending: map[uint32]*exchange{},
	}
}

// Close hangs up on a connection that is not to be served.
func (c *Conn) Close() { c.socket.Close() }

// Suspect reports whether a request has timed out since the peer last sent anything.
func (c *Conn) Suspect() bool { return c.suspect.Load() }

// Ask sends a request without waiting, and calls done exactly once. Requests leave in the order of the calls.
func (c *Conn) Ask(request *Message, timeout time.Duration, done func(*Message, error)) {
	sent, id := *request, nextIdentifier()
	sent.hopByHop = id
	e := &exchange{id: id, command: request.Command, data: sent.encode(), done: done}
	if e.data == nil {
		done(nil, errTooLong)
		return
	}
	c.mutex.Lock()
	err := c.refusal
	if err == nil && (len(c.pending) >= maxPending || len(c.outbox) == cap(c.outbox)) {
		err = errBusy
	}
	if err == nil {
		e.timer = time.AfterFunc(timeout, func() { c.expire(id, e.command, timeout) })
		c.pending[id], c.unsent = e, append(c.unsent, e)
		c.fillWindow()
	}
	c.mutex.Unlock()
	if err != nil {
		done(nil, err)
	}
}

// fillWindow sends the requests that there is room for. The caller holds the mutex.
func (c *Conn) fillWindow() {
	for len(c.unsent) > 0 && !c.turns.taken {
		e := c.unsent[0]
		if c.window > 0 && c.inFlight > 0 && c.inFlight+len(e.data) > c.window {
			return
		}
		c.unsent, c.inFlight, e.sent = c.unsent[1:], c.inFlight+len(e.data), true
		c.giveTurn(e.id)
		c.enqueue(e.data)
	}
}

// Answer answers a request without waiting. A peer that has stopped reading gets nothing, and an answer that is too
// long becomes UnableToComply.
func (c *Conn) Answer(request *Message, result Result, avps ...*diam.AVP) {
	application, _ := c.own.find(request.Application)
	data := c.Self.answer(request, application, result, avps...).encode()
	if data == nil {
		data = c.Self.answer(request, application, UnableToComply).encode()
	}
	c.enqueue(data)
}

func (c *Conn) send(m *Message) { c.enqueue(m.encode()) }

func (c *Conn) enqueue(data []byte) {
	select {
	case c.outbox <- data:
	default:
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
	if e.sent {
		c.inFlight -= len(e.data)
	} else {
		c.unsent = slices.DeleteFunc(c.unsent, func(other *exchange) bool { return other == e })
	}
	c.fillWindow()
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
// wait. When the context ends it sends a Disconnect-Peer-Request.
func (c *Conn) Serve(ctx context.Context, watchdog time.Duration, handle func(*Message)) error {
	_ = c.socket.SetDeadline(time.Time{})
	ended := make(chan struct{})
	var writer sync.WaitGroup
	writer.Go(func() { c.write(ended) })
	stop := context.AfterFunc(ctx, func() {
		c.disconnect(net.ErrClosed)
		c.send(c.Self.baseRequest(disconnectPeer, disconnectCause.Of(rebooting)))
	})
	err := c.refuse(c.read(watchdog, handle))
	stop()
	close(ended)
	c.socket.Close()
	writer.Wait()

	c.mutex.Lock()
	abandoned := c.pending
	c.pending, c.unsent = nil, nil
	c.mutex.Unlock()
	for _, e := range abandoned {
		e.timer.Stop()
		e.done(nil, err)
	}
	return err
}

func (c *Conn) disconnect(reason error) {
	_ = c.refuse(reason)
	time.AfterFunc(disconnectTimeout, func() { c.socket.Close() })
}

// write gives each message a write of its own, since some peers take a read for whole messages.
func (c *Conn) write(ended <-chan struct{}) {
	for {
		select {
		case <-ended:
			return
		case data := <-c.outbox:
			if _, err := c.socket.Write(data); err != nil {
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
			return errDisconnected
		case !m.isRequest():
			c.endTurn(m.hopByHop)
			if e := c.take(m.hopByHop, m.Command); e != nil {
				e.done(m, nil)
			}
		case m.Command == deviceWatchdog:
			c.Answer(m, Success)
		case m.Command == disconnectPeer:
			c.disconnect(errDisconnected)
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
		c.sendWatchdog(watchdog)
	}
}
