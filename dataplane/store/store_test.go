package store_test

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/store"
)

func try(s store.Store, change store.Change) (before []store.Entry, err error) {
	finished := make(chan struct{})
	s.Apply(change, func(entries []store.Entry, failure error) {
		before, err = entries, failure
		close(finished)
	})
	<-finished
	return before, err
}

func put(key, name, value string, ttl time.Duration) store.Change {
	return store.Change{Key: key, Put: []store.Entry{{Name: name, Value: []byte(value), TTL: ttl}}}
}

func show(entries []store.Entry) string {
	var pairs []string
	for _, entry := range entries {
		pairs = append(pairs, entry.Name+"="+string(entry.Value))
	}
	return strings.Join(pairs, " ")
}

// expect makes a change, and checks what the record held before it.
func expect(t *testing.T, s store.Store, change store.Change, want string) []store.Entry {
	t.Helper()
	before, err := try(s, change)
	if err != nil || show(before) != want {
		t.Fatalf("%q held %q (%v), want %q", change.Key, show(before), err, want)
	}
	return before
}

// testContract is what every store must do. wait lets at least that much of the store's time pass.
func testContract(t *testing.T, s store.Store, wait func(time.Duration)) {
	t.Run("a change reports what was there before", func(t *testing.T) { testEdits(t, s) })
	t.Run("each entry expires on its own", func(t *testing.T) { testExpiry(t, s, wait) })
	t.Run("changes to a key keep their order", func(t *testing.T) { testOrder(t, s) })
	t.Run("of many who race for a key, one finds it empty", func(t *testing.T) { testAtomicity(t, s) })
	t.Run("any bytes are kept", func(t *testing.T) {
		const odd = "{a}\x00\r\n\xff ' \" ]]"
		expect(t, s, put(odd, odd, odd, time.Hour), "")
		expect(t, s, put(odd, "", "", 1<<63-1), odd+"="+odd)
		expect(t, s, store.Change{Key: odd}, "= "+odd+"="+odd)
	})
	t.Run("done may make another change", func(t *testing.T) {
		seen := make(chan string, 1)
		s.Apply(put("nested", "a", "1", time.Hour), func([]store.Entry, error) {
			s.Apply(store.Change{Key: "nested"}, func(before []store.Entry, _ error) { seen <- show(before) })
		})
		if got := <-seen; got != "a=1" {
			t.Errorf("got %q", got)
		}
	})
}

func testEdits(t *testing.T, s store.Store) {
	expect(t, s, store.Change{Key: "edits", Delete: []string{"absent"}}, "")
	expect(t, s, put("edits", "b", "1", time.Hour), "")
	expect(t, s, put("edits", "a", "2", time.Hour), "b=1")
	expect(t, s, put("edits", "b", "3", time.Hour), "a=2 b=1")
	expect(t, s, store.Change{Key: "other"}, "")
	both := put("edits", "a", "4", time.Hour)
	both.Delete = []string{"a", "b"}
	expect(t, s, both, "a=2 b=3")
	expect(t, s, put("edits", "a", "5", 0), "a=4")
	expect(t, s, store.Change{Key: "edits"}, "")
}

func testExpiry(t *testing.T, s store.Store, wait func(time.Duration)) {
	const brief = 20 * time.Millisecond
	expect(t, s, put("expiry", "long", "1", time.Hour), "")
	s.Apply(put("expiry", "brief", "2", brief), nil)
	s.Apply(put("expiry", "renewed", "3", brief), nil)
	s.Apply(put("expiry", "renewed", "4", time.Minute), nil)
	s.Apply(put("expiry", "shortened", "5", time.Hour), nil)
	if _, err := try(s, put("expiry", "shortened", "6", brief)); err != nil {
		t.Fatal(err)
	}
	wait(2 * brief)
	left := expect(t, s, store.Change{Key: "expiry"}, "long=1 renewed=4")[0].TTL
	if left > time.Hour-brief || left < 59*time.Minute {
		t.Errorf("%s is left of an hour", left)
	}
}

func testOrder(t *testing.T, s store.Store) {
	const keys = 20
	var all sync.WaitGroup
	for i := range 50 * keys {
		want := fmt.Sprint("n=", i-keys)
		all.Add(1)
		s.Apply(put(fmt.Sprint("order", i%keys), "n", fmt.Sprint(i), time.Hour), func(before []store.Entry, err error) {
			defer all.Done()
			if err != nil || i >= keys && show(before) != want {
				t.Errorf("change %d found %q (%v)", i, show(before), err)
			}
		})
	}
	all.Wait()
}

func testAtomicity(t *testing.T, s store.Store) {
	var winners atomic.Int32
	var all sync.WaitGroup
	for i := range 50 {
		all.Go(func() {
			if before, err := try(s, put("race", fmt.Sprint(i), "", time.Hour)); err == nil && len(before) == 0 {
				winners.Add(1)
			}
		})
	}
	all.Wait()
	if winners.Load() != 1 {
		t.Errorf("%d found it empty", winners.Load())
	}
}
