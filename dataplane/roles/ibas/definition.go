package ibas

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/roledef"
)

// Definition is the role's line in the table of roles.
var Definition = &roledef.Definition{
	Name:      snapshot.IBAS,
	Title:     "IBAS",
	New:       func(systems *outside.Systems, _ proxy.Observer) proxy.Role { return New(systems) },
	Decisions: decisions,
	Legs:      []snapshot.Leg{snapshot.Originating, snapshot.Terminating},
	Claims: []roledef.Claim{
		{Precedence: roledef.ByPrefix, Takes: func(call *proxy.Call, _ snapshot.Role) bool { return Claims(call) }},
	},
	NeedsHSS: func(routing *snapshot.Snapshot) bool {
		return slices.ContainsFunc(routing.Breakouts, func(policy snapshot.BreakoutPolicy) bool { return policy.AlreadyInCS.CallerInHSS })
	},
}
