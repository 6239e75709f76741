package store_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/clock"
)

func TestMemory(t *testing.T) {
	fake := &clock.Fake{}
	testContract(t, store.NewMemory(fake), fake.Advance)
}

func TestMemoryForgetsRecordsThatNobodyAsksFor(t *testing.T) {
	fake := &clock.Fake{}
	memory := store.NewMemory(fake)
	memory.Apply(put("late", "a", "", time.Hour), nil)
	memory.Apply(put("late", "b", "", time.Second), nil)
	memory.Apply(store.Change{Key: "only read"}, nil)
	for i := range 2000 {
		memory.Apply(put(fmt.Sprint(i), "a", "", time.Minute), nil)
	}
	for _, step := range []struct {
		wait time.Duration
		want int
	}{{time.Minute - 1, 2001}, {1, 1}, {time.Hour, 0}} {
		fake.Advance(step.wait)
		if memory.Len() != step.want {
			t.Errorf("at %s there are %d records, want %d", fake.Now(), memory.Len(), step.want)
		}
	}
}

func heapInUse() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func TestARecordInMemoryCostsLittleMoreThanItsValue(t *testing.T) {
	const records, valueSize = 100_000, 1024
	memory, value, empty := store.NewMemory(&clock.Fake{}), strings.Repeat("v", valueSize), heapInUse()
	for i := range records {
		message := fmt.Sprintf("reg:+4477%08d%s", i, value)
		memory.Apply(put(message[:17], message[17:57], value[8:]+message[9:17], time.Hour), nil)
	}
	overhead := (heapInUse()-empty)/uint64(memory.Len()) - valueSize
	t.Logf("%d bytes a record, beyond its value", overhead)
	if overhead > 320 {
		t.Error("that is too much")
	}
}

func TestValuesThatEndAlikeShareTheirEndingAndReadBackWhole(t *testing.T) {
	const records = 20_000
	valueOf := func(i int) string {
		return fmt.Sprint("subscriber ", i, strings.Repeat(fmt.Sprint(" criterion of plan ", i%5), 50+i%5))
	}
	memory, empty := store.NewMemory(&clock.Fake{}), heapInUse()
	for i := range records {
		memory.Apply(put(fmt.Sprint(i), "s", valueOf(i), time.Hour), nil)
	}
	if each := (heapInUse() - empty) / records; each > 320 {
		t.Errorf("a record costs %d bytes", each)
	}
	for i := range records {
		memory.Apply(store.Change{Key: fmt.Sprint(i)}, func(entries []store.Entry, _ error) {
			if len(entries) != 1 || entries[0].Name != "s" || string(entries[0].Value) != valueOf(i) {
				t.Fatalf("record %d is %+v", i, entries)
			}
		})
	}
}

func TestGrowingOneValueThatWasReadLeavesTheNext(t *testing.T) {
	memory := store.NewMemory(&clock.Fake{})
	memory.Apply(put("k", "a", "first", time.Hour), nil)
	memory.Apply(put("k", "b", "second", time.Hour), nil)
	var read []store.Entry
	memory.Apply(store.Change{Key: "k"}, func(entries []store.Entry, _ error) { read = entries })
	read[0].Value = append(read[0].Value, '!')
	if string(read[0].Value) != "first!" || string(read[1].Value) != "second" {
		t.Errorf("the entries are %q", read)
	}
}

func BenchmarkMemoryPutAndDelete(b *testing.B) {
	memory := store.NewMemory(clock.System())
	defer memory.Close()
	add, remove := put("call", "leg", "state", time.Minute), store.Change{Key: "call", Delete: []string{"leg"}}
	b.ReportAllocs()
	for b.Loop() {
		memory.Apply(add, func([]store.Entry, error) {})
		memory.Apply(remove, nil)
	}
}
