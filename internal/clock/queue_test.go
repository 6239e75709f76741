package clock

import (
	"slices"
	"testing"
)

func TestAlarmsRingInOrderAtTheirLastSetTime(t *testing.T) {
	var fake Fake
	var rang []Time
	alarm := func(at Time) Alarm {
		a := fake.NewAlarm(func() { rang = append(rang, fake.Now()) })
		a.Set(at)
		return a
	}
	alarm(30)
	alarm(10).Set(40)
	alarm(20).Stop()
	alarm(99).Set(5)
	alarm(51)
	fake.Advance(50)
	if !slices.Equal(rang, []Time{5, 30, 40}) || fake.Now() != 50 {
		t.Errorf("rang at %v, and it is now %v", rang, fake.Now())
	}
}
