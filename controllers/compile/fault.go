package compile

import (
	"fmt"
	"slices"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

// Ref names a resource within its namespace.
type Ref struct{ Kind, Name string }

// RefTo returns the name of a resource.
func RefTo(resource v1alpha1.Resource) Ref { return Ref{v1alpha1.KindOf(resource), resource.GetName()} }

func (r Ref) String() string { return fmt.Sprintf("%s %q", r.Kind, r.Name) }

// Reason is the class of a fault.
type Reason string

// The reasons.
const (
	// MissingReference can be cured by another resource arriving or being repaired.
	MissingReference Reason = "MissingReference"
	InvalidValue     Reason = "InvalidValue"
	Conflict         Reason = "Conflict"
	NeverMatches     Reason = "NeverMatches"
	NeedsSharedStore Reason = "NeedsSharedStore"
	// TestFailed is a RouteTest's. It is found by placing calls, which the compiler does not do.
	TestFailed Reason = "TestFailed"
)

// Fault is something wrong with a resource.
type Fault struct {
	Field                 string
	Reason                Reason
	Cause, Effect, Remedy string
	// Tolerated means that the resource stays in force. Any other fault leaves it out.
	Tolerated bool
	// Missing is what a MissingReference lacks. Its name is empty when any of that kind would do.
	Missing Ref
}

// Message gives the cause, the effect and the remedy.
func (f Fault) Message() string { return f.Cause + ", so " + f.Effect + ": " + f.Remedy }

// Faults are the faults of one resource.
type Faults []Fault

// LeftOut reports whether the resource is left out of the snapshots.
func (f Faults) LeftOut() bool {
	return slices.ContainsFunc(f, func(fault Fault) bool { return !fault.Tolerated })
}

// effects says what leaving out a resource of each kind does to calls.
var effects = map[string]string{
	"IMSNetwork":            "no router gets a new snapshot",
	"SIPRouter":             "this router gets no new snapshot",
	"SIPPeer":               "this peer gets no calls and its requests are refused",
	"SubscriberProfile":     "the S-CSCF refuses this profile's subscribers",
	"RoamingAgreement":      "roaming with this partner is refused",
	"LocalService":          "handsets cannot reach this service",
	"BreakoutPolicy":        "this policy is left out",
	"DomainSelectionPolicy": "this policy is left out",
}

// subject is a resource that faults can be recorded against.
type subject struct {
	Ref
	compiler *compiler
}

func (c *compiler) subject(resource v1alpha1.Resource) subject { return subject{RefTo(resource), c} }

func (s subject) valid() bool { return !s.compiler.leftOut[s.Ref] }

// reject records a fault that leaves the resource out.
func (s subject) reject(fault Fault) {
	fault.Effect = effects[s.Kind]
	s.compiler.leftOut[s.Ref] = true
	s.compiler.faults[s.Ref] = append(s.compiler.faults[s.Ref], fault)
}

// tolerate records a fault that does less harm than leaving the resource out would.
func (s subject) tolerate(fault Fault) {
	fault.Tolerated = true
	s.compiler.faults[s.Ref] = append(s.compiler.faults[s.Ref], fault)
}

func (s subject) invalid(field, cause, remedy string) {
	s.reject(Fault{Field: field, Reason: InvalidValue, Cause: cause, Remedy: remedy})
}

// place is a field of a resource.
type place struct {
	subject
	field string
}

func (s subject) at(format string, indices ...any) place {
	return place{s, fmt.Sprintf(format, indices...)}
}

// in returns a field inside this one.
func (p place) in(format string, indices ...any) place {
	return p.at("%s.%s", p.field, fmt.Sprintf(format, indices...))
}

func (p place) String() string { return fmt.Sprintf("%s of %s", p.field, p.Ref) }

// conflict rejects the resource for clashing with another.
func (p place) conflict(cause, remedy string) {
	p.reject(Fault{Field: p.field, Reason: Conflict, Cause: cause, Remedy: remedy})
}

// displaced tells the winner of a conflict, whose edit may be what caused it.
func (p place) displaced(loser place, remedy string) {
	if p.Ref != loser.Ref {
		p.tolerate(Fault{
			Field: p.field, Reason: Conflict, Remedy: remedy,
			Cause: "it conflicts with " + loser.String(), Effect: "that resource is left out",
		})
	}
}

// exclusive finds values that only one resource may claim. Such a value decides who is trusted with what,
// so no claimant can safely win, and all are rejected.
type exclusive map[string]*exclusiveClaim

type exclusiveClaim struct {
	first    place
	disputed bool
}

func (e exclusive) claim(what string, by place, remedy string) {
	earlier, taken := e[what]
	if !taken {
		e[what] = &exclusiveClaim{first: by}
		return
	}
	if earlier.first.Ref == by.Ref {
		return
	}
	by.conflict(fmt.Sprintf("%s also has %s", earlier.first.Ref, what), remedy)
	if !earlier.disputed {
		earlier.disputed = true
		earlier.first.conflict(fmt.Sprintf("%s also has %s", by.Ref, what), remedy)
	}
}
