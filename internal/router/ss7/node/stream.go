package node

import (
	"bufio"
	"context"
	"errors"
	"net"
	"sync"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/ss7/m3ua"
)

// maxUnsent is some two seconds of answers at full speed. A peer that leaves more unread is dropped.
const maxUnsent = 8 << 20

var (
	errRefused = errors.New("the address is not that of a peer")
	errUnread  = errors.New("the peer does not read what we send")
)

// stream is a Connection on a socket.
type stream struct {
	end  context.CancelCauseFunc
	wake chan struct{}

	mutex  sync.Mutex
	unsent [][]byte
	size   int
}

// serve runs an association on a socket, and returns why it has ended.
func (s *Sockets) serve(ctx context.Context, socket net.Conn, protocol snapshot.Protocol, dialled snapshot.M3UAConnection) error {
	ctx, end := context.WithCancelCause(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer end(nil)
	running.Go(func() {
		<-ctx.Done()
		_ = socket.Close()
	})
	c := &stream{end: end, wake: make(chan struct{}, 1)}
	remote, _ := socket.RemoteAddr().(*net.TCPAddr)
	link := s.node.Attach(c, remote.AddrPort().Addr(), dialled)
	if link == nil {
		return errRefused
	}
	running.Go(func() { end(c.write(ctx, socket, protocol)) })
	for reader := bufio.NewReaderSize(socket, 32<<10); ; {
		message, err := m3ua.Read(reader)
		if errors.Is(err, m3ua.ErrFraming) {
			s.node.do(func() { s.node.refuse(Malformed, err.Error(), "remote", link.remote) })
		}
		if err != nil {
			end(err)
			link.Detach(context.Cause(ctx))
			return context.Cause(ctx)
		}
		link.Receive(message)
	}
}

func (c *stream) Close(cause error) { c.end(cause) }

func (c *stream) Send(message []byte) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.size += len(message)
	if c.size > maxUnsent {
		c.end(errUnread)
		return
	}
	c.unsent = append(c.unsent, message)
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func (c *stream) take() (messages net.Buffers) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	messages, c.unsent, c.size = c.unsent, nil, 0
	return messages
}

func (c *stream) write(ctx context.Context, socket net.Conn, protocol snapshot.Protocol) (err error) {
	for err == nil {
		select {
		case <-ctx.Done():
			return nil
		case <-c.wake:
		}
		if messages := c.take(); protocol == snapshot.SCTP {
			err = writeSCTP(socket, messages)
		} else {
			_, err = messages.WriteTo(socket)
		}
	}
	return err
}
