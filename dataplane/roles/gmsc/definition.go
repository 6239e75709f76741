package gmsc

import (
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/roledef"
)

// Definition is the role's line in the table of roles.
var Definition = &roledef.Definition{
	Name:      snapshot.GMSC,
	Title:     "GMSC",
	New:       func(systems *outside.Systems, _ proxy.Observer) proxy.Role { return New(systems, systems.HLR) },
	Decisions: decisions,
	PeerType:  snapshot.MGCF,
	Aliases:   map[string]proxy.Role{Converted: NewConverter(false), Anonymous: NewConverter(true)},
	Claims: []roledef.Claim{
		{Precedence: roledef.FromSwitch, Takes: func(call *proxy.Call, named snapshot.Role) bool {
			return named == snapshot.GMSC || named == "" && call.IsFrom(snapshot.MSC)
		}},
		{Precedence: roledef.LastResort, Takes: func(call *proxy.Call, _ snapshot.Role) bool { return call.IsFrom(snapshot.MGCF) }},
	},
	NeedsSS7: true,
}
