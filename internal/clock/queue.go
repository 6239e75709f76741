package clock

import "container/heap"

// Expirer is what a timer wakes.
type Expirer interface{ Expire() }

// Timer is a place in a Queue. It lives inside its owner, so setting it allocates nothing. The zero
// value is stopped.
type Timer struct {
	owner    Expirer
	at       Time
	order    uint64 // breaks ties, so that a simulation repeats exactly
	position int    // in the heap, from 1
}

// Queue orders timers. It is not safe for concurrent use.
type Queue struct {
	timers timerHeap
	sets   uint64
}

// Set starts a timer, or moves it.
func (q *Queue) Set(timer *Timer, at Time, owner Expirer) {
	q.sets++
	timer.owner, timer.at, timer.order = owner, at, q.sets
	if timer.position == 0 {
		heap.Push(&q.timers, timer)
	} else {
		heap.Fix(&q.timers, timer.position-1)
	}
}

// Stop stops a timer if it is running.
func (q *Queue) Stop(timer *Timer) {
	if timer.position != 0 {
		heap.Remove(&q.timers, timer.position-1)
	}
}

// Next returns when the first timer is due.
func (q *Queue) Next() (Time, bool) {
	if len(q.timers) == 0 {
		return 0, false
	}
	return q.timers[0].at, true
}

// PopDue stops the first timer and returns its owner if it is due, and otherwise returns nil.
func (q *Queue) PopDue(now Time) Expirer {
	if at, running := q.Next(); !running || at > now {
		return nil
	}
	first := q.timers[0]
	q.Stop(first)
	return first.owner
}

type timerHeap []*Timer

func (h *timerHeap) Len() int { return len(*h) }

func (h *timerHeap) Less(i, j int) bool {
	a, b := (*h)[i], (*h)[j]
	return a.at < b.at || a.at == b.at && a.order < b.order
}

func (h *timerHeap) Swap(i, j int) {
	timers := *h
	timers[i], timers[j] = timers[j], timers[i]
	timers[i].position, timers[j].position = i+1, j+1
}

func (h *timerHeap) Push(item any) {
	timer, _ := item.(*Timer)
	*h = append(*h, timer)
	timer.position = len(*h)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	timer := (*h)[last]
	(*h)[last], timer.position = nil, 0
	*h = (*h)[:last]
	return timer
}
