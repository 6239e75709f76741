package transport

import (
	"context"
	"os"
	"sync"
	"time"
)

// overtakers is how many messages may be handled while a probe waits, with the connections still counting as empty.
const overtakers = 32

// crowd judges all the connections together. Where there are many, each is emptied by every read, however late
// that comes. So a probe waits where messages do: in the poller, in the scheduler and for the receiver.
type crowd struct {
	out, back *os.File
	// wanted asks for probes, until one finds the way clear.
	wanted chan struct{}

	mutex sync.Mutex
	queue backlog
}

func newCrowd() (*crowd, error) {
	back, out, err := os.Pipe()
	return &crowd{out: out, back: back, wanted: make(chan struct{}, 1)}, err
}

// take counts a message, and reports whether it came under overload.
func (c *crowd) take(clock func() time.Time) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	overloaded := c.queue.take(clock)
	if c.queue.run == overtakers {
		c.wanted <- struct{}{} // the last was taken before this run began
	}
	return overloaded
}

func (c *crowd) watch(ctx context.Context, awaitTurn func()) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.wanted:
			for c.isOvertaken(awaitTurn) {
			}
		}
	}
}

// isOvertaken sends one probe, and ends the run if few messages got ahead of it.
func (c *crowd) isOvertaken(awaitTurn func()) bool {
	c.mutex.Lock()
	before := c.queue.run
	c.mutex.Unlock()
	c.passPoller()
	awaitTurn()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	overtaken := c.queue.run-before >= overtakers
	if !overtaken {
		c.queue.emptied()
	}
	return overtaken
}

// passPoller waits to be told of a byte in the pipe, which a plain read would find at once. Where a pipe cannot
// be polled, it does not wait.
func (c *crowd) passPoller() {
	raw, err := c.back.SyscallConn()
	if err != nil {
		return
	}
	probe, sent := []byte{0}, 0
	_ = raw.Read(func(uintptr) bool {
		if sent > 0 {
			return true
		}
		sent, _ = c.out.Write(probe)
		return sent == 0
	})
	_, _ = c.back.Read(probe[:sent])
}

func (c *crowd) close() {
	_ = c.out.Close()
	_ = c.back.Close()
}
