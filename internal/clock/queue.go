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
	position int64  // from 1 in the heap, or from -1 among all that have stood in the line
}

// Queue orders timers. It is not safe for concurrent use.
type Queue struct {
	timers timerHeap
	// line is in order already. It has nil where a timer has stopped, but never at its front.
	line     []*Timer
	lineEnds Time
	leftLine int64
	sets     uint64
}

// Set starts a timer, or moves it.
func (q *Queue) Set(timer *Timer, at Time, owner Expirer) {
	if timer.position < 0 {
		q.Stop(timer)
	}
	q.stamp(timer, at, owner)
	if timer.position == 0 {
		heap.Push(&q.timers, timer)
	} else {
		heap.Fix(&q.timers, int(timer.position-1))
	}
}

// SetInTurn is Set for the many timers that have one delay, and so are due in the order in which they are set.
// However many there are, they cost the same, and add nothing to the cost of the others.
func (q *Queue) SetInTurn(timer *Timer, at Time, owner Expirer) {
	if len(q.line) > 0 && at < q.lineEnds {
		q.Set(timer, at, owner)
		return
	}
	q.Stop(timer)
	q.stamp(timer, at, owner)
	q.line, q.lineEnds = append(q.line, timer), at
	timer.position = -q.leftLine - int64(len(q.line))
}

func (q *Queue) stamp(timer *Timer, at Time, owner Expirer) {
	q.sets++
	timer.owner, timer.at, timer.order = owner, at, q.sets
}

// Stop stops a timer if it is running.
func (q *Queue) Stop(timer *Timer) {
	if timer.position > 0 {
		heap.Remove(&q.timers, int(timer.position-1))
	} else if timer.position < 0 {
		q.line[-timer.position-1-q.leftLine], timer.position = nil, 0
		for len(q.line) > 0 && q.line[0] == nil {
			q.line, q.leftLine = q.line[1:], q.leftLine+1
		}
	}
}

func (q *Queue) first() (first *Timer) {
	if len(q.timers) > 0 {
		first = q.timers[0]
	}
	if len(q.line) > 0 && (first == nil || q.line[0].precedes(first)) {
		first = q.line[0]
	}
	return first
}

func (t *Timer) precedes(other *Timer) bool {
	return t.at < other.at || t.at == other.at && t.order < other.order
}

// Next returns when the first timer is due.
func (q *Queue) Next() (Time, bool) {
	if first := q.first(); first != nil {
		return first.at, true
	}
	return 0, false
}

// PopDue stops the first timer and returns its owner if it is due, and otherwise returns nil.
func (q *Queue) PopDue(now Time) Expirer {
	first := q.first()
	if first == nil || first.at > now {
		return nil
	}
	q.Stop(first)
	return first.owner
}

type timerHeap []*Timer

func (h *timerHeap) Len() int { return len(*h) }

func (h *timerHeap) Less(i, j int) bool { return (*h)[i].precedes((*h)[j]) }

func (h *timerHeap) Swap(i, j int) {
	timers := *h
	timers[i], timers[j] = timers[j], timers[i]
	timers[i].position, timers[j].position = int64(i+1), int64(j+1)
}

func (h *timerHeap) Push(item any) {
	timer, _ := item.(*Timer)
	*h = append(*h, timer)
	timer.position = int64(len(*h))
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	timer := (*h)[last]
	(*h)[last], timer.position = nil, 0
	*h = (*h)[:last]
	return timer
}
