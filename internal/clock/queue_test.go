package clock

import (
	"cmp"
	"math/rand/v2"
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

type owner struct {
	timer Timer
	at    Time
}

func (*owner) Expire() {}

func TestTimersExpireInOrderHoweverTheyAreSet(t *testing.T) {
	random, owners := rand.New(rand.NewPCG(1, 2)), make([]owner, 50)
	var queue Queue
	var running []*owner // in the order of setting
	for now := range Time(20000) {
		o := &owners[random.IntN(len(owners))]
		running = slices.DeleteFunc(running, func(other *owner) bool { return other == o })
		switch random.IntN(4) {
		case 0:
			queue.Stop(&o.timer)
		case 1:
			o.at, running = now+Time(random.IntN(60)), append(running, o)
			queue.Set(&o.timer, o.at, o)
		default:
			o.at, running = now+30+Time(random.IntN(3)), append(running, o)
			queue.SetInTurn(&o.timer, o.at, o)
		}
		slices.SortStableFunc(running, func(a, b *owner) int { return cmp.Compare(a.at, b.at) })
		for ; len(running) > 0 && running[0].at <= now; running = running[1:] {
			if queue.PopDue(now) != Expirer(running[0]) {
				t.Fatalf("at %d, the timer for %d was not next", now, running[0].at)
			}
		}
		if next, some := queue.Next(); some != (len(running) > 0) || some && next != running[0].at || queue.PopDue(now) != nil {
			t.Fatalf("at %d, the next timer is for %d", now, next)
		}
	}
}
