package transport

import "time"

const (
	// A socket is overloaded once it has not been empty for both this long and this many messages. A burst, or
	// a pause of ours, meets only one of the two.
	overloadTime     = 100 * time.Millisecond
	overloadMessages = 2000
	// tolerated is how many messages in a row are then still taken as usual. It keeps the queue short.
	tolerated = 128
	// saturated is a run that shedding has failed to end.
	saturated = 4 * tolerated
	// overloadHoldTime is how long a socket stays overloaded after the last run that showed it.
	overloadHoldTime = time.Second
)

// backlog judges a socket by the run of messages since it was last empty, so it needs no figure for capacity.
type backlog struct {
	run              int
	began, holdUntil time.Time
}

func (b *backlog) emptied() { b.run = 0 }

// take counts a message, and reports whether it came under overload. Short runs never read the clock.
func (b *backlog) take(weight int, clock func() time.Time) bool {
	b.run += weight
	if b.run < tolerated {
		return false
	}
	now := clock()
	if b.run-weight < tolerated {
		b.began = now
	}
	overloaded := now.Before(b.holdUntil)
	if overloaded && b.run >= saturated || b.run >= overloadMessages && now.Sub(b.began) >= overloadTime {
		b.holdUntil, overloaded = now.Add(overloadHoldTime), true
	}
	return overloaded
}
