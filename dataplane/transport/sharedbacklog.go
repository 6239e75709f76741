package transport

import (
	"context"
	"sync"
	"time"
)

// maxAheadOfProbe is how many messages may be handled while a probe waits, with the connections still counting as empty.
const maxAheadOfProbe = 32

// sharedBacklog judges all the connections together. Where there are many, each is emptied by every read, however
// late that comes. So a probe waits where messages do: in the fairQueue, the poller and the scheduler, and for the receiver.
type sharedBacklog struct {
	reads *fairQueue
	// wanted asks for probes, until one finds the way clear.
	wanted chan struct{}

	mutex sync.Mutex
	queue backlog
}

func newSharedBacklog(reads *fairQueue) *sharedBacklog {
	return &sharedBacklog{reads: reads, wanted: make(chan struct{}, 1)}
}

// take counts a message, and reports whether it came under overload.
func (b *sharedBacklog) take(clock func() time.Time) bool {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	overloaded := b.queue.take(1, clock)
	if b.queue.run == maxAheadOfProbe {
		b.wanted <- struct{}{} // the last was taken before this run began
	}
	return overloaded
}

func (b *sharedBacklog) watch(ctx context.Context, awaitTurn func()) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-b.wanted:
			for b.isOvertaken(awaitTurn) {
			}
		}
	}
}

// isOvertaken sends one probe, and ends the run if few messages got ahead of it.
func (b *sharedBacklog) isOvertaken(awaitTurn func()) bool {
	b.mutex.Lock()
	before := b.queue.run
	b.mutex.Unlock()
	b.reads.waitForAll()
	awaitTurn()
	b.mutex.Lock()
	defer b.mutex.Unlock()
	overtaken := b.queue.run-before >= maxAheadOfProbe
	if !overtaken {
		b.queue.emptied()
	}
	return overtaken
}
