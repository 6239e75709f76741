package prove

import (
	"context"
	"slices"
	"testing"

	"github.com/tandem-ims/tandem/internal/proof/explain"
)

// LowerBudget lets a small network stand for a large one.
func LowerBudget(t *testing.T) {
	usual := budget
	budget = 100
	t.Cleanup(func() { budget = usual })
}

// Reports says whether Diff would report a change. It tries the same classes, but first those that dial
// something like a hint, and stops at the first that differs.
func Reports(ctx context.Context, before, after *explain.Set, hint string) bool {
	likeness := func(b *bundle) (shared int) {
		for shared < min(len(hint), len(b.dialled)) && hint[shared] == b.dialled[shared] {
			shared++
		}
		return shared
	}
	bundles := surveyOf(editsBetween(before, after).reach, before, after).bundles
	slices.SortStableFunc(bundles, func(a, b *bundle) int { return likeness(b) - likeness(a) })
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	found, _, _ := walk(ctx, bundles, []*explain.Set{before, after}, nil, func(results []Result) bool {
		if differ(results) {
			stop()
		}
		return differ(results)
	})
	return len(found) > 0
}
