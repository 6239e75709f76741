package scscf

import (
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/roledef"
)

// Definition is the role's line in the table of roles.
var Definition = &roledef.Definition{
	Name:      snapshot.RoleSCSCF,
	Title:     "S-CSCF",
	New:       func(systems *outside.Systems, _ proxy.Observer) proxy.Role { return New(systems) },
	Decisions: decisions,
	PeerType:  snapshot.SCSCF,
	Claims: []roledef.Claim{
		{Precedence: roledef.ByDefault, Takes: func(*proxy.Call, snapshot.Role) bool { return true }},
	},
	NeedsHSS: roledef.Always,
}
