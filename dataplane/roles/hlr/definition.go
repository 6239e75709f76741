package hlr

import (
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/roledef"
)

// Definition returns the role's line in the table of roles.
func Definition(registrar Registrar) *roledef.Definition {
	return &roledef.Definition{
		Name:  snapshot.HLR,
		Title: "HLR",
		New: func(systems *outside.Systems, observer proxy.Observer) proxy.Role {
			register := New(systems, observer, registrar)
			systems.HLR = register
			return register
		},
		Decisions: decisions,
		Claims: []roledef.Claim{{
			Precedence: roledef.ByPrefix,
			Takes:      func(call *proxy.Call, _ snapshot.Role) bool { return Claims(call) },
			// An S-CSCF could do nothing with an IMS routing number, wherever the HLR that gave it runs.
			AlsoWith: snapshot.RoleSCSCF,
		}},
		NeedsHSS: roledef.Always,
		NeedsSS7: true,
	}
}
