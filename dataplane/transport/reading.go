package transport

import (
	"bytes"
	"errors"
	"io"
	"time"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	// messageTimeout is how long a message may take to arrive once it has begun.
	messageTimeout = 32 * time.Second
	readChunk      = 4096
)

func (c *connection) read(conn stream, source Source) error {
	reader := streamReader{connection: c, source: source}
	var pending []byte
	// A stranger who connects and says nothing is not waited for long.
	var deadline time.Time
	c.locked(func() {
		if c.stranger {
			deadline = time.Now().Add(messageTimeout)
		}
	})
	for {
		if err := conn.SetReadDeadline(deadline); err != nil {
			return err
		}
		midMessage := len(pending) > len(pong)
		pending = c.resizeBuffer(pending)
		if pending == nil {
			return errStrangersMemory
		}
		length, err := conn.Read(pending[len(pending):cap(pending)])
		pending, c.undeciphered = pending[:len(pending)+length], 0
		c.readAt.Store(int64(time.Since(c.sockets.began)))
		rest, intact := reader.consume(pending)
		if conn.socket.drained {
			reader.queue.emptied()
		}
		if !intact {
			return errors.New("the stream could not be split into messages")
		}
		if err != nil {
			return errors.Join(io.ErrClosedPipe, err)
		}
		// The deadline stands still while one message trickles in.
		if len(rest) <= len(pong) {
			deadline = time.Time{}
		} else if !midMessage || len(rest) < len(pending) {
			deadline = time.Now().Add(messageTimeout)
		}
		pending = append(pending[:0], rest...)
	}
}

// resizeBuffer returns what is pending with capacity to read more, or nil if that memory cannot be had. A buffer that one
// large message has grown is given up after it.
func (c *connection) resizeBuffer(pending []byte) []byte {
	size := cap(pending)
	if size-len(pending) < readChunk/2 {
		size = min(max(2*size, readChunk), message.MaxSize+readChunk)
	} else if len(pending) == 0 {
		size = min(size, strangerAllowance)
	}
	if size == cap(pending) {
		return pending
	}
	var allowed bool
	c.locked(func() { allowed = c.resize(forReading, size) })
	if !allowed {
		return nil
	}
	return append(make([]byte, 0, size), pending...)
}

// The keep-alives of RFC 5626 §4.4.1.
var ping, pong = []byte("\r\n\r\n"), []byte("\r\n")

type streamReader struct {
	*connection
	source Source
	framer message.Framer
	queue  backlog
}

// consume delivers the whole messages in the data, answers keep-alives, and returns what is left.
func (r *streamReader) consume(data []byte) (rest []byte, intact bool) {
	for {
		switch {
		case bytes.HasPrefix(ping, data) && len(data) < len(ping):
			return data, true
		case bytes.HasPrefix(data, ping):
			data = data[len(ping):]
			r.sockets.mutex.Lock()
			_ = r.enqueue(pong, 0) // with a full queue, the neighbour has stopped reading
			r.sockets.mutex.Unlock()
			continue
		case data[0] == '\r' || data[0] == '\n':
			data = data[1:]
			continue
		}
		var length int
		length, r.source.Fault = r.framer.Next(data)
		if length == 0 {
			return data, true
		}
		s := r.sockets
		sharedOverload := s.AwaitTurn != nil && s.sharedBacklog.take(s.now)
		r.source.Overloaded = r.queue.take(1, s.now) || sharedOverload
		s.receiver.Receive(r.source, data[:length])
		data = data[length:]
		if r.source.Fault != nil {
			return nil, false
		}
	}
}
