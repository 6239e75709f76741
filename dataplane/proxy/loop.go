package proxy

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/tandem-ims/tandem/internal/clock"
)

// loop runs one event at a time: a message, a timer or the answer to a lookup.
type loop struct {
	clock      clock.Clock
	eventEnded func()
	panicked   func(cause any)
	posted     mailbox

	mutex    sync.Mutex
	closed   bool
	now      clock.Time
	timers   clock.Queue
	alarm    clock.Alarm
	alarmAt  clock.Time // zero when it is not set
	deferred []func()
	// current is the call being worked on, which a panic fails.
	current *Call
}

func (l *loop) close() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.closed = true
	l.alarm.Stop()
}

// do runs one piece of work as an event, with all that follows from it.
func (l *loop) do(work func()) {
	l.mutex.Lock()
	l.run(work)
	l.runPosted()
}

// run needs the mutex, and releases it.
func (l *loop) run(work func()) {
	defer l.mutex.Unlock()
	if l.closed {
		l.posted.take(nil)
		return
	}
	l.now = l.clock.Now()
	l.guard(work)
	for more := true; more; more = len(l.deferred) > 0 {
		for i := 0; i < len(l.deferred); i++ { //nolint:intrange // the work adds to the list
			l.guard(l.deferred[i])
		}
		clear(l.deferred)
		l.deferred = l.posted.take(l.deferred[:0])
	}
	l.eventEnded()
	// An alarm that turns out to be early is cheaper than moving it for every timer that stops.
	if next, running := l.timers.Next(); running && (l.alarmAt == 0 || next < l.alarmAt) {
		l.alarmAt = next
		l.alarm.Set(next)
	}
}

// later puts work off to the end of the current event, so that no role is re-entered.
func (l *loop) later(work func()) { l.deferred = append(l.deferred, work) }

// post hands work over without waiting. If an event is running, its goroutine does the work.
func (l *loop) post(work func()) {
	l.posted.add(work)
	l.runPosted()
}

func (l *loop) runPosted() {
	for !l.posted.isEmpty() && l.mutex.TryLock() {
		l.run(func() {})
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
func (l *loop) guard(work func()) {
	defer func() {
		call := l.current
		l.current = nil
		if cause := recover(); cause != nil {
			l.panicked(cause)
			if call != nil {
				l.later(call.abort)
			}
		}
	}()
	work()
}

// timersPerEvent lets messages in between the timers of a large batch.
const timersPerEvent = 256

func (l *loop) expireTimers() {
	l.do(func() {
		l.alarmAt = 0
		for range timersPerEvent {
			owner := l.timers.PopDue(l.now)
			if owner == nil {
				return
			}
			l.guard(owner.Expire)
		}
	})
}

// linger sets a timer that need not be exact. It is rounded up, so that many share one wake-up.
func (l *loop) linger(timer *clock.Timer, delay time.Duration, owner clock.Expirer) {
	if at := (l.now + delay + t1).Truncate(t1); delay == transactionTimeout {
		l.timers.SetInTurn(timer, at, owner)
	} else {
		l.timers.Set(timer, at, owner)
	}
}
