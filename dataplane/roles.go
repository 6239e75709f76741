package dataplane

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/ibas"
	"github.com/tandem-ims/tandem/dataplane/roles/neds"
	"github.com/tandem-ims/tandem/dataplane/roles/vcscf"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/token"
)

// NewCore returns a router's routing, with every role, in any environment. Live routers and simulations
// both get theirs here.
func NewCore(env proxy.Environment, systems *outside.Systems, routing *snapshot.Snapshot, keys token.Keys) *proxy.Core {
	return proxy.New(env, proxy.Policy{
		Roles:          map[string]proxy.Role{"vcscf": vcscf.New(), "ibas": ibas.New(systems), "neds": neds.New(systems)},
		ChooseRole:     chooseRole,
		Entering:       ims.EnterTrustDomain,
		Leaving:        ims.LeaveTrustDomain,
		RoutingHeaders: []string{ims.ServedUser},
	}, routing, keys)
}

var rolesByName = map[string]snapshot.Role{"vcscf": snapshot.VCSCF, "ibas": snapshot.IBAS, "neds": snapshot.NeDS}

func chooseRole(call *proxy.Call, asked string) string {
	routing := call.Routing
	role, named := rolesByName[asked]
	switch {
	case routing.Plays(snapshot.IBAS) && ibas.Claims(call):
		return "ibas"
	case named && routing.Plays(role):
		return asked
	case named:
		return ""
	case routing.Plays(snapshot.VCSCF) && vcscf.Claims(call):
		return "vcscf"
	case len(routing.Router.Roles) == 1:
		return strings.ToLower(string(routing.Router.Roles[0]))
	default:
		return ""
	}
}
