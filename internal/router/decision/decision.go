// Package decision declares what roles decide. Each outcome and reason has a label, which metrics, call records
// and JSON carry, and a sentence for people. Labels are released: alerts and scripts match them.
package decision

import "github.com/tandem-ims/tandem/dataplane/proxy"

// Traits are what the tools need to know of an outcome or a reason.
type Traits uint8

// The traits.
const (
	// Implied is a reason that goes without saying, so the outcome's sentence stands alone.
	Implied Traits = 1 << iota
	// StopsLoop keeps a call from going round again, and counts in tandem_loops_stopped_total.
	StopsLoop
	// Looped fails a call that has gone round.
	Looped
	// NotOurs refuses a call that is another network's to route.
	NotOurs
	// ToCS sends a call to the circuit-switched network, which may hand it back.
	ToCS
	// ToServer invokes an application server.
	ToServer
)

type term struct {
	label, sentence string
	traits          Traits
}

// Label returns the word that metrics, call records and JSON carry.
func (t *term) Label() string { return t.label }

// Sentence returns the words for people.
func (t *term) Sentence() string { return t.sentence }

// Has reports whether it was declared with a trait.
func (t *term) Has(trait Traits) bool { return t.traits&trait != 0 }

// Outcome is what a role does with a request. Its sentence follows the role's name: "tries CS".
type Outcome struct {
	term
	kind string
}

// Reason is why. Its sentence follows the outcome's and a colon: "time is up".
type Reason struct {
	term
	// Both are by the outcome's label.
	sentences map[string]string
	fallbacks map[string]bool
}

// Because returns a decision to report.
func (o *Outcome) Because(reason *Reason) proxy.Decision { return o.By("", reason) }

// By returns a decision that the resource of this name is behind. A slash and a rule's name may follow it.
func (o *Outcome) By(resource string, reason *Reason) proxy.Decision {
	return proxy.Decision{Outcome: o.label, Reason: reason.label, Resource: resource}
}

// OfKind declares that the resource behind the outcome is of another kind than the rest of its set's.
func (o *Outcome) OfKind(kind string) *Outcome {
	o.kind = kind
	return o
}

// With declares one sentence for the reason and an outcome together.
func (r *Reason) With(outcome *Outcome, sentence string) *Reason {
	r.sentences[outcome.label] = sentence
	return r
}

// FallsBackTo declares the outcomes that take a second way for this reason, because the first has failed. They count in
// tandem_fallbacks_total.
func (r *Reason) FallsBackTo(outcomes ...*Outcome) *Reason {
	for _, outcome := range outcomes {
		r.fallbacks[outcome.label] = true
	}
	return r
}
