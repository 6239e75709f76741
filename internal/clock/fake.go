package clock

import "time"

// Fake is a clock that moves only when told to. It is for use from one goroutine.
type Fake struct {
	now    Time
	alarms Queue
}

// Now returns the time.
func (f *Fake) Now() Time { return f.now }

// Date returns a time of day that moves with the clock.
func (f *Fake) Date() time.Time { return time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC).Add(f.now) }

// NewAlarm returns an alarm that rings inside Advance.
func (f *Fake) NewAlarm(ring func()) Alarm { return &fakeAlarm{clock: f, ring: ring} }

// After calls a function inside Advance, once the delay has passed.
func (f *Fake) After(delay time.Duration, do func()) { f.NewAlarm(do).Set(f.now + delay) }

// Advance moves the clock on, and rings each alarm at its own time.
func (f *Fake) Advance(by time.Duration) {
	until := f.now + by
	for at, set := f.alarms.Next(); set && at <= until; at, set = f.alarms.Next() {
		f.now = max(f.now, at)
		f.alarms.PopDue(f.now).Expire()
	}
	f.now = until
}

type fakeAlarm struct {
	clock *Fake
	timer Timer
	ring  func()
}

func (a *fakeAlarm) Set(at Time) { a.clock.alarms.Set(&a.timer, at, a) }
func (a *fakeAlarm) Stop()       { a.clock.alarms.Stop(&a.timer) }
func (a *fakeAlarm) Expire()     { a.ring() }
