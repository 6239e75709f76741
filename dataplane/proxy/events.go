package proxy

import (
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tandem-ims/tandem/internal/clock"
)

// event runs one piece of work, and all that follows from it.
func (c *Core) event(work func()) {
	c.mutex.Lock()
	c.run(work)
	c.runPosted()
}

// run needs the mutex, and releases it.
func (c *Core) run(work func()) {
	defer c.mutex.Unlock()
	if c.closed {
		c.posted.take(nil)
		return
	}
	c.now = c.env.Clock.Now()
	c.guard(work)
	for more := true; more; more = len(c.deferred) > 0 {
		for i := 0; i < len(c.deferred); i++ { //nolint:intrange // the work adds to the list
			c.guard(c.deferred[i])
		}
		clear(c.deferred)
		c.deferred = c.posted.take(c.deferred[:0])
	}
	c.finished.release()
	c.replicas.flushUrgent()
	// An alarm that turns out to be early is cheaper than moving it for every timer that stops.
	if next, running := c.timers.Next(); running && (c.alarmAt == 0 || next < c.alarmAt) {
		c.alarmAt = next
		c.alarm.Set(next)
	}
}

// later puts work off to the end of the current event, so that no role is re-entered.
func (c *Core) later(work func()) { c.deferred = append(c.deferred, work) }

// post hands work over without waiting. If an event is running, its goroutine does the work.
func (c *Core) post(work func()) {
	c.posted.add(work)
	c.runPosted()
}

func (c *Core) runPosted() {
	for !c.posted.isEmpty() && c.mutex.TryLock() {
		c.run(func() {})
	}
}

type mailbox struct {
	mutex sync.Mutex
	work  []func()
	// waiting spares most events the mutex.
	waiting atomic.Bool
}

func (m *mailbox) add(work func()) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.work = append(m.work, work)
	m.waiting.Store(true)
}

func (m *mailbox) isEmpty() bool { return !m.waiting.Load() }

// take swaps the waiting work for an empty list.
func (m *mailbox) take(empty []func()) (work []func()) {
	if m.isEmpty() {
		return empty
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.waiting.Store(false)
	work, m.work = m.work, empty
	return work
}

// guard keeps a bug that one message reaches from taking the other calls with it.
func (c *Core) guard(work func()) {
	defer func() {
		call := c.current
		c.current = nil
		if cause := recover(); cause != nil {
			c.reportPanic(cause)
			if call != nil {
				c.later(call.abort)
			}
		}
	}()
	work()
}

func (c *Core) reportPanic(cause any) {
	c.env.Observer.Refused(InternalError)
	c.env.Log.Error(fmt.Errorf("%v", cause), "a bug in Tandem failed one message; please report it", "stack", string(debug.Stack()))
}

// timersPerEvent lets messages in between the timers of a large batch.
const timersPerEvent = 256

func (c *Core) expireTimers() {
	c.event(func() {
		c.alarmAt = 0
		for range timersPerEvent {
			owner := c.timers.PopDue(c.now)
			if owner == nil {
				return
			}
			c.guard(owner.Expire)
		}
	})
}

// linger sets a timer that need not be exact. It is rounded up, so that many share one wake-up.
func (c *Core) linger(timer *clock.Timer, delay time.Duration, owner clock.Expirer) {
	if at := (c.now + delay + t1).Truncate(t1); delay == transactionTimeout {
		c.timers.SetInTurn(timer, at, owner)
	} else {
		c.timers.Set(timer, at, owner)
	}
}
