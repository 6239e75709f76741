package pcscf

import (
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/roledef"
)

// Definition is the role's line in the table of roles.
var Definition = &roledef.Definition{
	Name:           snapshot.RolePCSCF,
	Title:          "P-CSCF",
	New:            func(systems *outside.Systems, _ proxy.Observer) proxy.Role { return New(systems) },
	Decisions:      decisions,
	PeerType:       snapshot.PCSCF,
	ServesHandsets: true,
	Claims: []roledef.Claim{
		{Precedence: roledef.ByMark, Takes: func(call *proxy.Call, _ snapshot.Role) bool { return Claims(call) }},
	},
}
