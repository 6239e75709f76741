package compile

import (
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
