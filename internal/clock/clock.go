// Package clock gives a router its time and its timers, real or fake.
package clock

import "time"

// Time is a reading of a clock: how long it has been running. It never goes back.
type Time = time.Duration

// Clock tells the time and wakes its user.
type Clock interface {
	Now() Time
	// Date is the time of day, which may jump.
	Date() time.Time
	// NewAlarm returns an alarm that is not yet set.
	NewAlarm(ring func()) Alarm
}

// Alarm calls its function once, at the last time that it was set for.
type Alarm interface {
	Set(at Time)
	Stop()
}

type system struct{ start time.Time }

// System returns the machine's monotonic clock.
func System() Clock { return system{time.Now()} }

func (s system) Now() Time { return time.Since(s.start) }

func (s system) Date() time.Time { return time.Now() }

func (s system) NewAlarm(ring func()) Alarm {
	timer := time.AfterFunc(time.Hour, ring)
	timer.Stop()
	return systemAlarm{s, timer}
}

type systemAlarm struct {
	clock system
	timer *time.Timer
}

func (a systemAlarm) Set(at Time) { a.timer.Reset(at - a.clock.Now()) }
func (a systemAlarm) Stop()       { a.timer.Stop() }
