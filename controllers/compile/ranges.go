package compile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// compareNumbers orders E.164 numbers by value.
func compareNumbers[S ~string](a, b S) int {
	return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}

// rejectOverlaps sweeps all ranges in order. Of two that overlap, the later profile by name is rejected.
func (c *compiler) rejectOverlaps(profiles []*v1alpha1.SubscriberProfile) {
	type placedRange struct {
		v1alpha1.NumberRange
		place place
	}
	var ranges []placedRange
	for _, profile := range profiles {
		for i, span := range profile.Spec.Ranges {
			ranges = append(ranges, placedRange{span, c.subject(profile).at("spec.ranges[%d]", i)})
		}
	}
	slices.SortStableFunc(ranges, func(a, b placedRange) int { return compareNumbers(a.First, b.First) })

	const remedy = "shorten one of the ranges"
	var open *placedRange
	for i := range ranges {
		next := &ranges[i]
		if open == nil || compareNumbers(next.First, open.Last) > 0 {
			open = next
			continue
		}
		loser := next
		if next.place.Name < open.place.Name {
			open, loser = next, open
		}
		loser.place.conflict(string(next.First)+" is also in "+open.place.String(), remedy)
		open.place.displaced(loser.place, remedy)
	}
}

// hasNumberWithPrefix reports whether any of a profile's numbers starts with the prefix.
func hasNumberWithPrefix(profile *snapshot.Profile, prefix string) bool {
	if i, _ := slices.BinarySearch(profile.Numbers, prefix); i < len(profile.Numbers) && strings.HasPrefix(profile.Numbers[i], prefix) {
		return true
	}
	n := len(prefix)
	return slices.ContainsFunc(profile.Ranges, func(span snapshot.Range) bool {
		return n <= min(len(span.First), len(span.Last)) && span.First[:n] <= prefix && prefix <= span.Last[:n]
	})
}
