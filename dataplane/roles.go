package dataplane

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/gmsc"
	"github.com/tandem-ims/tandem/dataplane/roles/hlr"
	"github.com/tandem-ims/tandem/dataplane/roles/ibas"
	"github.com/tandem-ims/tandem/dataplane/roles/neds"
	"github.com/tandem-ims/tandem/dataplane/roles/pcscf"
	"github.com/tandem-ims/tandem/dataplane/roles/scscf"
	"github.com/tandem-ims/tandem/dataplane/roles/vcscf"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/token"
)

// NewCore returns a router's routing, with every role, in any environment. Live routers and simulations
// both get theirs here.
func NewCore(env proxy.Environment, systems *outside.Systems, routing *snapshot.Snapshot, keys token.Keys) *proxy.Core {
	register := hlr.New(systems, env.Observer, scscf.Registered)
	systems.HLR = register
	gateway := []*snapshot.Peer{{Type: snapshot.MGCF}}
	return proxy.New(env, proxy.Policy{
		Roles: map[string]proxy.Role{
			"pcscf": pcscf.New(systems), "scscf": scscf.New(systems), "vcscf": vcscf.New(systems), "ibas": ibas.New(systems), "neds": neds.New(systems),
			"hlr": register, "gmsc": gmsc.New(systems, register), gmsc.Converted: gmsc.NewConverter(false), gmsc.Anonymous: gmsc.NewConverter(true),
		},
		Identities: map[string][]*snapshot.Peer{
			"pcscf": {{Type: snapshot.PCSCF}}, "scscf": {{Type: snapshot.SCSCF}}, "vcscf": {{Type: snapshot.IBCF}},
			"gmsc": gateway, gmsc.Converted: gateway, gmsc.Anonymous: gateway,
		},
		ServesHandsets: func(routing *snapshot.Snapshot) bool { return routing.Plays(snapshot.RolePCSCF) },
		HangingUp: func(call *proxy.Call) {
			if systems.WriteRecord != nil {
				systems.WriteRecord(outside.CallRecord{Event: "end", Time: call.Host().Time(), Router: call.Routing.Router.Name, CallID: call.Request.CallID})
			}
		},
		Targets:        storedTargets{systems},
		Prioritise:     prioritise,
		ChooseRole:     chooseRole,
		Entering:       ims.EnterTrustDomain,
		Leaving:        ims.LeaveTrustDomain,
		Screening:      screen,
		RoutingHeaders: []string{ims.ServedUser},
	}, routing, keys)
}

var rolesByName = map[string]snapshot.Role{
	"pcscf": snapshot.RolePCSCF, "scscf": snapshot.RoleSCSCF, "vcscf": snapshot.VCSCF, "ibas": snapshot.IBAS, "neds": snapshot.NeDS,
	"gmsc": snapshot.GMSC, "hlr": snapshot.HLR,
}

func chooseRole(call *proxy.Call, asked string) string {
	routing := call.Routing
	role, named := rolesByName[asked]
	switch {
	case len(call.Senders) == 0:
		return "pcscf" // whatever a handset asks for
	case routing.Plays(snapshot.GMSC) && (role == snapshot.GMSC || !named && call.IsFrom(snapshot.MSC)):
		return "gmsc"
	case routing.Plays(snapshot.IBAS) && ibas.Claims(call):
		return "ibas"
	case routing.Plays(snapshot.NeDS) && neds.Claims(call):
		return "neds"
	// An S-CSCF could do nothing with an IMS routing number, wherever the HLR that gave it runs.
	case (routing.Plays(snapshot.HLR) || routing.Plays(snapshot.RoleSCSCF)) && hlr.Claims(call):
		return "hlr"
	case named && routing.Plays(role):
		return strings.Clone(asked) // a slice would keep the whole request alive
	case named:
		return ""
	case routing.Plays(snapshot.RolePCSCF) && pcscf.Claims(call):
		return "pcscf"
	case routing.Plays(snapshot.VCSCF) && vcscf.Claims(call):
		return "vcscf"
	case routing.Plays(snapshot.RoleSCSCF):
		return "scscf"
	case routing.Plays(snapshot.GMSC) && call.IsFrom(snapshot.MGCF):
		return "gmsc"
	case len(routing.Router.Roles) == 1:
		return strings.ToLower(string(routing.Router.Roles[0]))
	default:
		return ""
	}
}
