package controllers

import (
	"fmt"
	"slices"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/compile"
)

// verdict is where a resource stands. Its condition is Ready, Reconciling or Stalled.
type verdict struct{ condition, reason, message string }

const (
	reasonDeliveryFailed   = "DeliveryFailed"
	reasonSnapshotRejected = "SnapshotRejected"
)

// The verdicts that many resources share name no revision and no count. Otherwise one edit would rewrite
// every status in the namespace.
var (
	acknowledged = verdict{v1alpha1.ConditionReady, "Acknowledged", "Every running router has acknowledged this generation"}
	propagating  = verdict{v1alpha1.ConditionReconciling, "Propagating", "Waiting for the running routers to acknowledge this generation; the SIPRouters' status has the details"}
	noProcess    = verdict{v1alpha1.ConditionReconciling, "NoRouterRunning", "No router is running, so no call is routed by this: see the status of the SIPRouters and their pods"}
)

// routerState is how far one router has got.
type routerState struct {
	// wanted is the revision that the resources compile to, or "" if the router is invalid.
	wanted    string
	published string
	processes []process
	pods      pods
	// held is nil unless a RouteTest holds its new revision back. Then wanted is the one that it keeps.
	held *withheld
	err  error // from delivering its objects
}

func (s routerState) processesOn(revision string) int {
	count := 0
	for _, process := range s.processes {
		if revision != "" && process.Revision == revision {
			count++
		}
	}
	return count
}

func (s routerState) verdict() verdict {
	if s.err != nil {
		return verdict{v1alpha1.ConditionReconciling, reasonDeliveryFailed, s.err.Error()}
	}
	if s.held != nil {
		return s.held.routerVerdict()
	}
	for _, process := range s.processes {
		if process.Problem != "" && process.Revision != s.wanted {
			return verdict{v1alpha1.ConditionStalled, reasonSnapshotRejected, rejection(process)}
		}
	}
	if pending, isPending := s.pods.pending(); isPending {
		return pending
	}
	switch updated := s.processesOn(s.wanted); {
	case len(s.processes) == 0:
		return noProcess
	case updated < len(s.processes):
		return verdict{propagating.condition, propagating.reason, fmt.Sprintf("%d of %d processes have acknowledged revision %s", updated, len(s.processes), s.wanted)}
	}
	return acknowledged
}

func rejection(p process) string {
	effect := "routes no calls"
	if p.Revision != "" {
		effect = "keeps revision " + p.Revision
	}
	return fmt.Sprintf("The process on %s %s, because %s", p.host, effect, p.Problem)
}

// routerStates is the routers of a namespace by name.
type routerStates map[string]routerState

// verdict is that of a valid resource other than a router. One that was acknowledged stays so while the
// routers take up somebody else's edit, since the old and the new snapshot both hold it.
func (s routerStates) verdict(wasAcknowledged bool) verdict {
	routing, behind := false, false
	for _, router := range s {
		routing = routing || slices.ContainsFunc(router.processes, func(p process) bool { return p.Revision != "" })
		behind = behind || router.processesOn(router.wanted) < len(router.processes)
	}
	switch {
	case !routing:
		return noProcess
	case behind && !wasAcknowledged:
		return propagating
	}
	return acknowledged
}

// leftOutVerdict reserves Stalled for faults that need an edit: what a reference lacks may be a moment
// behind in the same apply.
func leftOutVerdict(faults compile.Faults) verdict {
	condition := v1alpha1.ConditionStalled
	i := slices.IndexFunc(faults, func(f compile.Fault) bool { return !f.Tolerated && f.Reason != compile.MissingReference })
	if i < 0 {
		condition = v1alpha1.ConditionReconciling
		i = slices.IndexFunc(faults, func(f compile.Fault) bool { return !f.Tolerated })
	}
	return verdict{condition, string(faults[i].Reason), summary(faults[i], len(faults))}
}

func summary(fault compile.Fault, total int) string {
	text := fault.Field + ": " + fault.Message()
	if total > 1 {
		text += " (status.faults has more)"
	}
	return text
}
