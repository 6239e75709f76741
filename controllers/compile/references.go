package compile

import (
	"fmt"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// resolves reports whether the target of a reference is in force, and rejects the referrer if not.
// Dropping just the reference would widen a match.
func (p place) resolves(target Ref, exists bool) bool {
	fault := Fault{Field: p.field, Reason: MissingReference, Missing: target}
	switch {
	case !exists:
		fault.Cause, fault.Remedy = "there is no "+target.String(), "create it in this namespace, or correct the name"
	case p.compiler.leftOut[target]:
		fault.Cause, fault.Remedy = target.String()+" is left out", "correct its faults"
	default:
		return true
	}
	p.reject(fault)
	return false
}

// optional reports whether the target of a reference is in force, where going without it only grants less.
func (p place) optional(target Ref, exists bool, effect string) bool {
	if exists && !p.compiler.leftOut[target] {
		return true
	}
	p.tolerate(Fault{
		Field: p.field, Reason: MissingReference, Missing: target, Effect: effect,
		Cause: target.String() + " does not exist or is left out", Remedy: "create or correct it, or correct the name",
	})
	return false
}

// peer returns the peer that a field refers to, or nil.
func (p place) peer(name v1alpha1.Reference) *snapshot.Peer {
	peer := p.compiler.peers[string(name)]
	if !p.resolves(Ref{"SIPPeer", string(name)}, peer != nil) {
		return nil
	}
	return peer
}

// gateway returns the gateway that a field refers to, or nil.
func (p place) gateway(name v1alpha1.Reference) *snapshot.Peer {
	peer := p.peer(name)
	if peer != nil && peer.Type != snapshot.MGCF {
		p.invalid(p.field, fmt.Sprintf("SIPPeer %q has type %s and is no gateway", name, peer.Type), "name a SIPPeer of type MGCF")
		return nil
	}
	return peer
}

// profileNames checks the references in a list field, and returns them sorted.
func (p place) profileNames(names []v1alpha1.Reference) []string {
	for i, name := range names {
		p.at("%s[%d]", p.field, i).resolves(Ref{"SubscriberProfile", string(name)}, p.compiler.profiles[string(name)] != nil)
	}
	return sortedSet[string](names)
}
