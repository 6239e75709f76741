package prove

import (
	"context"
	"slices"

	"github.com/tandem-ims/tandem/internal/proof/explain"
	"github.com/tandem-ims/tandem/internal/router/decision"
)

// Loop is a way in which calls go round, with the first call that was found to.
type Loop struct {
	Trace *explain.Trace
	// Namespace, Kind, Name and Field are where it is best broken.
	Namespace, Kind, Name, Field string
	Remedy                       string
}

// Search is the outcome of looking for loops.
type Search struct {
	Loops []Loop
	Calls int
	// Gaps say what could not be covered.
	Gaps []string
}

// FindLoops tries every class of calls in a set, with every reachability that could matter.
func FindLoops(ctx context.Context, set *explain.Set, progress Progress) (Search, error) {
	s := surveyOf(set.Namespaces(), set)
	found, tried, err := walk(ctx, s.bundles, []*explain.Set{set}, progress, func(results []Result) bool {
		return results[0].Trace != nil && results[0].Trace.Ending.Loop != ""
	})
	search, seen := Search{Calls: tried, Gaps: s.gaps}, map[Loop]bool{}
	for _, f := range found {
		if loop := blame(f.results[0].Trace); !seen[loop] {
			seen[loop], loop.Trace = true, f.results[0].Trace
			search.Loops = append(search.Loops, loop)
		}
	}
	return search, err
}

// blame picks the resource that sent the call round for the last time.
func blame(trace *explain.Trace) (loop Loop) {
	for _, step := range slices.Backward(trace.Steps) {
		d := step.Decision
		switch {
		case d != nil && d.Kind == "BreakoutPolicy" && d.Has(decision.ToCS) && trace.Ending.Loop == explain.ThroughCS:
			return Loop{nil, step.From.Network, d.Kind, d.Name, "spec.alreadyInCS", "turn callRegister on, or add a sign that the gateway leaves on every call"}
		case d != nil && d.Kind == "DomainSelectionPolicy" && d.Has(decision.ToCS) && trace.Ending.Loop == explain.ThroughCS:
			return Loop{nil, step.From.Network, d.Kind, d.Name, "spec.csRouting", "see that CS ends these calls, or forwards them to the returnPrefix"}
		case d != nil && d.Has(decision.ToServer) && loop.Name != "" && trace.Ending.Loop == explain.BetweenNetworks:
			return Loop{nil, step.From.Network, d.Kind, d.Name, "spec.filterCriteria", "name a server that hands the call back, and not another network's S-CSCF"}
		case d != nil && loop.Name != "" && trace.Ending.Loop == explain.BetweenNetworks:
			return loop
		case step.Peer != nil && loop.Name == "":
			loop = Loop{nil, step.From.Network, "SIPPeer", step.Peer.Name, "spec.routes", "route these numbers to a peer that delivers them"}
		}
	}
	return loop
}
