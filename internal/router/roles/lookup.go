package roles

import (
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/router/roledef"
)

// Proxy stands for the proxy where it decides by itself. It is no role, and is not in the table.
var Proxy = &roledef.Definition{Name: "Proxy", Title: "Proxy", Decisions: decision.Proxy}

// Labelled returns who reports decisions under a label, or has it as its name. One that is not known, such as a later release's role, gets
// a definition that declares nothing of its own.
func Labelled(label string) *roledef.Definition {
	for _, role := range All {
		if strings.EqualFold(string(role.Name), label) || role.Aliases[label] != nil {
			return role
		}
	}
	if strings.EqualFold(string(Proxy.Name), label) {
		return Proxy
	}
	return &roledef.Definition{Name: snapshot.Role(label), Title: label, Decisions: decision.NewSet("")}
}

// Sentence says who has decided what, and why.
func Sentence(label string, made proxy.Decision) string {
	role := Labelled(label)
	return role.Title + " " + role.Decisions.Meaning(made).Sentence
}

// NeedHSS reports whether any role of a router asks the HSS.
func NeedHSS(routing *snapshot.Snapshot) bool {
	return slices.ContainsFunc(All, func(role *roledef.Definition) bool {
		return routing.Plays(role.Name) && role.NeedsHSS != nil && role.NeedsHSS(routing)
	})
}

// NeedSS7 reports whether any role of a router uses the signalling point.
func NeedSS7(routing *snapshot.Snapshot) bool {
	return slices.ContainsFunc(All, func(role *roledef.Definition) bool { return role.NeedsSS7 && routing.Plays(role.Name) })
}

// ServeHandsets reports whether any role of a router takes requests from no peer.
func ServeHandsets(routing *snapshot.Snapshot) bool {
	return slices.ContainsFunc(All, func(role *roledef.Definition) bool { return role.ServesHandsets && routing.Plays(role.Name) })
}
