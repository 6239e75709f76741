package prove

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tandem-ims/tandem/controllers/compile"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// Edit is a resource that differs between two snapshots. An IMSNetwork has no name there.
type Edit struct {
	compile.Ref
	Verb Verb
}

// Verb is what was done to a resource.
type Verb string

// The verbs. A resource that is left out for a fault counts as removed.
const (
	Added   Verb = "added"
	Removed Verb = "removed"
	Changed Verb = "changed"
)

// Edits lists the resources that two snapshots of a network have differently. Either may be nil.
func Edits(before, after *snapshot.Snapshot, routersBefore, routersAfter []snapshot.Router) (edits []Edit) {
	old, now := partsOf(before, routersBefore), partsOf(after, routersAfter)
	moved := setOf(slices.Concat(overtaken(old, now, "BreakoutPolicy"), overtaken(old, now, "DomainSelectionPolicy")))
	for ref, part := range old {
		switch other, kept := now[ref]; {
		case !kept:
			edits = append(edits, Edit{ref, Removed})
		case other.content != part.content || moved[ref]:
			edits = append(edits, Edit{ref, Changed})
		}
	}
	for ref := range now {
		if _, existed := old[ref]; !existed {
			edits = append(edits, Edit{ref, Added})
		}
	}
	slices.SortFunc(edits, func(a, b Edit) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Name, b.Name)) })
	return edits
}

func (e Edit) String() string {
	if e.Name == "" {
		return e.Kind + " " + string(e.Verb)
	}
	return e.Kind + " " + e.Name + " " + string(e.Verb)
}

type part struct {
	content  string
	position int
}

func partsOf(routing *snapshot.Snapshot, routers []snapshot.Router) map[compile.Ref]part {
	parts := map[compile.Ref]part{}
	if routing == nil {
		return parts
	}
	parts[compile.Ref{Kind: "IMSNetwork"}] = part{content: encode(routing.Network)}
	addParts(parts, "SIPRouter", routers, func(r snapshot.Router) string { return r.Name })
	addParts(parts, "SIPPeer", routing.Peers, func(p snapshot.Peer) string { return p.Name })
	addParts(parts, "SubscriberProfile", routing.Profiles, func(p snapshot.Profile) string { return p.Name })
	addParts(parts, "RoamingAgreement", routing.Agreements, func(a snapshot.Agreement) string { return a.Name })
	addParts(parts, "LocalService", routing.LocalServices, func(s snapshot.LocalService) string { return s.Name })
	addParts(parts, "BreakoutPolicy", routing.Breakouts, func(p snapshot.BreakoutPolicy) string { return p.Name })
	addParts(parts, "DomainSelectionPolicy", routing.Selections, func(p snapshot.SelectionPolicy) string { return p.Name })
	return parts
}

func addParts[T any](parts map[compile.Ref]part, kind string, items []T, name func(T) string) {
	for i, item := range items {
		parts[compile.Ref{Kind: kind, Name: name(item)}] = part{encode(item), i}
	}
}

// overtaken returns the policies whose place has changed among those in both, since a snapshot holds no priority.
func overtaken(old, now map[compile.Ref]part, kind string) (moved []compile.Ref) {
	kept := slices.DeleteFunc(slices.Collect(maps.Keys(old)), func(ref compile.Ref) bool {
		_, stays := now[ref]
		return ref.Kind != kind || !stays
	})
	inOrder := func(parts map[compile.Ref]part) []compile.Ref {
		return slices.SortedFunc(slices.Values(kept), func(a, b compile.Ref) int { return parts[a].position - parts[b].position })
	}
	after := inOrder(now)
	for i, ref := range inOrder(old) {
		if after[i] != ref {
			moved = append(moved, ref)
		}
	}
	return moved
}
