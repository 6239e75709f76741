package transport

import (
	"context"
	"sync"
	"time"
)

// overtakers is how many messages may be handled while a probe waits, with the connections still counting as empty.
const overtakers = 32

// crowd judges all the connections together. Where there are many, each is emptied by every read, however late
// that comes. So a probe waits where messages do: in the turnstile, the poller and the scheduler, and for the receiver.
type crowd struct {
	line *turnstile
	// wanted asks for probes, until one finds the way clear.
	wanted chan struct{}

	mutex sync.Mutex
	queue backlog
}

func newCrowd(line *turnstile) *crowd { return &crowd{line: line, wanted: make(chan struct{}, 1)} }

// take counts a message, and reports whether it came under overload.
func (c *crowd) take(clock func() time.Time) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	overloaded := c.queue.take(1, clock)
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
	c.line.passLast()
	awaitTurn()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	overtaken := c.queue.run-before >= overtakers
	if !overtaken {
		c.queue.emptied()
	}
	return overtaken
}
