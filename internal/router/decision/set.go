package decision

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/proxy"
)

// Set is all that a role, or code that roles share, can decide. It is filled as its package's variables are
// initialised, and only read after that.
type Set struct {
	kind     string
	outcomes []*Outcome
	reasons  []*Reason
	shared   []*Set
}

// NewSet returns a set whose decisions name resources of a kind, if they name any. It includes the sets of the shared
// code that reports in the role's name, and what the proxy does.
func NewSet(kind string, shared ...*Set) *Set {
	return &Set{kind: kind, shared: append(shared, common)}
}

// Outcome declares an outcome.
func (s *Set) Outcome(label, sentence string, traits ...Traits) *Outcome {
	outcome := &Outcome{term: newTerm(label, sentence, traits)}
	s.outcomes = append(s.outcomes, outcome)
	return outcome
}

// Reason declares a reason.
func (s *Set) Reason(label, sentence string, traits ...Traits) *Reason {
	reason := &Reason{term: newTerm(label, sentence, traits), sentences: map[string]string{}, fallbacks: map[string]bool{}}
	s.reasons = append(s.reasons, reason)
	return reason
}

func newTerm(label, sentence string, traits []Traits) term {
	t := term{label: label, sentence: sentence}
	for _, trait := range traits {
		t.traits |= trait
	}
	return t
}

// Outcomes lists the set's own, and then the shared ones.
func (s *Set) Outcomes() []*Outcome {
	all := slices.Clone(s.outcomes)
	for _, shared := range s.shared {
		all = append(all, shared.Outcomes()...)
	}
	return all
}

// Reasons lists the set's own, and then the shared ones.
func (s *Set) Reasons() []*Reason {
	all := slices.Clone(s.reasons)
	for _, shared := range s.shared {
		all = append(all, shared.Reasons()...)
	}
	return all
}

// Meaning is what was declared of a decision.
type Meaning struct {
	// Sentence says what was decided, and why.
	Sentence string
	// Kind is that of the resource behind it.
	Kind     string
	Fallback bool
	traits   Traits
}

// Has reports whether the outcome or the reason has a trait.
func (m Meaning) Has(trait Traits) bool { return m.traits&trait != 0 }

// Declares reports whether a decision's outcome and reason are both in the set.
func (s *Set) Declares(made proxy.Decision) bool {
	return s.outcome(made.Outcome) != nil && s.reason(made.Reason) != nil
}

// Meaning looks a decision up by its labels. One that is not declared, such as a later release's, is spelt out.
func (s *Set) Meaning(made proxy.Decision) Meaning {
	outcome, reason := s.outcome(made.Outcome), s.reason(made.Reason)
	if outcome == nil {
		outcome = &Outcome{term: speltOut(made.Outcome)}
	}
	if reason == nil {
		reason = Undeclared(made.Reason)
	}
	sentence := outcome.sentence
	if !reason.Has(Implied) {
		sentence += ": " + reason.sentence
	}
	return Meaning{
		Sentence: cmp.Or(reason.sentences[outcome.label], sentence), Kind: cmp.Or(outcome.kind, s.kind),
		Fallback: reason.fallbacks[outcome.label], traits: outcome.traits | reason.traits,
	}
}

// Undeclared returns a reason that is in no set, for a label that a later release has chosen.
func Undeclared(label string) *Reason { return &Reason{term: speltOut(label)} }

func speltOut(label string) term {
	return term{label: label, sentence: strings.ReplaceAll(label, "_", " ")}
}

func (s *Set) outcome(label string) *Outcome {
	for _, outcome := range s.outcomes {
		if outcome.label == label {
			return outcome
		}
	}
	for _, shared := range s.shared {
		if outcome := shared.outcome(label); outcome != nil {
			return outcome
		}
	}
	return nil
}

func (s *Set) reason(label string) *Reason {
	for _, reason := range s.reasons {
		if reason.label == label {
			return reason
		}
	}
	for _, shared := range s.shared {
		if reason := shared.reason(label); reason != nil {
			return reason
		}
	}
	return nil
}
