package compile

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func someOf[T any](values ...T) *rapid.Generator[[]T] {
	return rapid.SliceOfN(rapid.SampledFrom(values), 0, 2)
}

func anyMatch(t *rapid.T) *match {
	prefixes := someOf("+", "+1", "+12", "+3")
	return &match{BreakoutRule: snapshot.BreakoutRule{
		Leg:             rapid.SampledFrom([]snapshot.Leg{"", snapshot.Originating}).Draw(t, "leg"),
		CalledPrefixes:  sortedSet[string](prefixes.Draw(t, "called")),
		CallingPrefixes: sortedSet[string](prefixes.Draw(t, "calling")),
		Profiles:        sortedSet[string](someOf("a", "b").Draw(t, "profiles")),
		RouteParameter:  rapid.SampledFrom([]*snapshot.Parameter{nil, {Name: "p"}, {Name: "P", Value: "1"}}).Draw(t, "parameter"),
		Headers: someOf(snapshot.HeaderMatch{Name: "x"}, snapshot.HeaderMatch{Name: "X", Value: "1"},
			snapshot.HeaderMatch{Name: "X", Pattern: "1"}).Draw(t, "headers"),
	}}
}

func TestIndexFindsWhatAFullScanFinds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		index := matchIndex{}
		var earlier []*match
		for _, m := range rapid.SliceOfN(rapid.Custom(anyMatch), 10, 40).Draw(t, "matches") {
			want := slices.ContainsFunc(earlier, func(wide *match) bool { return wide.covers(m) })
			if got := index.covering(m) != nil; got != want {
				t.Fatalf("%+v is covered: got %v, want %v", m, got, want)
			}
			if !want {
				index.add(m)
				earlier = append(earlier, m)
			}
		}
	})
}

func TestRangesWithoutLoseExactlyThoseNumbers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var removed []string
		for _, n := range rapid.SliceOfDistinct(rapid.IntRange(988, 1001), rapid.ID).Draw(t, "removed") {
			removed = append(removed, fmt.Sprint("+", n))
		}
		slices.SortFunc(removed, compareNumbers)
		kept := rangesWithout([]snapshot.Range{{First: "+990", Last: "+999"}}, removed)
		routing, err := snapshot.New(snapshot.Config{Profiles: []snapshot.Profile{{Name: "p", Ranges: kept}}})
		if err != nil {
			t.Fatal(err)
		}
		for n := 988; n <= 1001; n++ {
			number := fmt.Sprint("+", n)
			if want := n >= 990 && n <= 999 && !slices.Contains(removed, number); (routing.ProfileOf(number) == "p") != want {
				t.Fatalf("%s in %v: want %v", number, kept, want)
			}
		}
	})
}
