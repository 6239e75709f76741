package provision

import (
	"encoding/json"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestSetsAgreeWithPlainLists(t *testing.T) {
	numbers := rapid.SliceOf(rapid.Custom(func(t *rapid.T) number { return number(rapid.IntRange(1, 30).Draw(t, "n")) }))
	rapid.Check(t, func(t *rapid.T) {
		listA, listB := numbers.Draw(t, "a"), numbers.Draw(t, "b")
		a, b := only(listA...), only(listB...)
		for n := range number(32) {
			inA, inB := slices.Contains(listA, n), slices.Contains(listB, n)
			if a.plus(b).has(n) != (inA || inB) || a.minus(b).has(n) != (inA && !inB) || a.within(b).has(n) != (inA && inB) {
				t.Fatalf("%d is misplaced", n)
			}
		}
		var read set
		if stored, err := json.Marshal(a); err != nil || json.Unmarshal(stored, &read) != nil || !slices.Equal(read, a) {
			t.Fatalf("%v is stored as %s and read as %v", a, stored, read)
		}
	})
}
