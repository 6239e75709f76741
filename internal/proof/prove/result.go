package prove

import (
	"slices"

	"github.com/tandem-ims/tandem/internal/proof/explain"
)

// Result is what became of a call in one set.
type Result struct {
	// Trace is nil where Problem says why the call cannot be placed.
	Trace   *explain.Trace
	Problem string
}

// Outcome says how the call ends.
func (r Result) Outcome() string {
	if r.Trace == nil {
		return "cannot be made: " + r.Problem
	}
	return r.Trace.Outcome()
}

// Route lists where the call is sent, or is empty.
func (r Result) Route() string {
	if r.Trace == nil {
		return ""
	}
	return r.Trace.Route()
}

func (r Result) isAnswered() bool { return r.Trace != nil && r.Trace.Ending.By != nil }

func (r Result) steps(wanted func(explain.Step) bool) []explain.Step {
	if r.Trace == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(r.Trace.Steps), func(step explain.Step) bool { return !wanted(step) })
}
