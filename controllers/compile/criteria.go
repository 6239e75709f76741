package compile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// servingRole runs filter criteria.
const servingRole = "SCSCF"

func compileCriteria(s subject, specs []v1alpha1.FilterCriterion) []snapshot.Criterion {
	var criteria []snapshot.Criterion
	for i := range specs {
		p := s.at("spec.filterCriteria[%d]", i)
		criterion := p.criterion(&specs[i])
		if j := slices.IndexFunc(criteria, func(c snapshot.Criterion) bool { return c.Priority == criterion.Priority }); j >= 0 {
			p.in("priority").conflict(
				fmt.Sprintf("spec.filterCriteria[%d] also has the priority %d", j, criterion.Priority), "give each criterion its own")
		}
		criteria = append(criteria, criterion)
	}
	slices.SortStableFunc(criteria, func(a, b snapshot.Criterion) int { return cmp.Compare(a.Priority, b.Priority) })
	return criteria
}

func (p place) criterion(spec *v1alpha1.FilterCriterion) snapshot.Criterion {
	criterion := snapshot.Criterion{
		Priority:                int(spec.Priority),
		Part:                    snapshot.ProfilePart(spec.ProfilePart),
		Server:                  p.in("server").applicationServer(spec.Server),
		Terminate:               spec.DefaultHandling == "Terminate",
		Timeout:                 p.in("timeout").duration(spec.Timeout, 0),
		ServiceInfo:             spec.ServiceInfo,
		IncludeRegisterRequest:  spec.IncludeRegisterRequest,
		IncludeRegisterResponse: spec.IncludeRegisterResponse,
	}
	switch {
	case spec.When != nil:
		criterion.Trigger = p.in("when").shortTrigger(spec.When)
	case spec.Trigger != nil:
		criterion.Trigger = p.in("trigger").fullTrigger(spec.Trigger)
	}
	return criterion
}

func (p place) applicationServer(spec v1alpha1.ApplicationServer) snapshot.Server {
	switch {
	case spec.Role != "":
		p.in("role").requireRole(v1alpha1.Role(spec.Role))
	case spec.PeerRef != "":
		if peer := p.in("peerRef").peer(spec.PeerRef); peer != nil && len(peer.Endpoints) == 0 {
			p.invalid(p.in("peerRef").field, fmt.Sprintf("SIPPeer %q has no endpoints to send to", peer.Name), "give it one")
		}
	default:
		p.in("uri").serverHost(spec.URI)
	}
	return snapshot.Server{Role: snapshot.Role(spec.Role), Peer: string(spec.PeerRef), URI: spec.URI}
}

// requireRole checks that the hop to a role can pass inside each router that runs criteria.
func (p place) requireRole(role v1alpha1.Role) {
	plays := func(router *v1alpha1.SIPRouter) bool { return slices.Contains(router.Spec.Roles, role) }
	if !slices.ContainsFunc(p.compiler.routers, plays) {
		p.reject(Fault{
			Field: p.field, Reason: MissingReference, Missing: Ref{Kind: "SIPRouter"},
			Cause: fmt.Sprintf("no SIPRouter plays %s", role), Remedy: "add it to the roles of the router that plays SCSCF",
		})
		return
	}
	for _, router := range p.compiler.routers {
		if slices.Contains(router.Spec.Roles, servingRole) && !plays(router) {
			p.reject(Fault{
				Field: p.field, Reason: MissingReference, Missing: RefTo(router),
				Cause:  fmt.Sprintf("%s plays SCSCF but not %s", RefTo(router), role),
				Remedy: fmt.Sprintf("add the role to it, or name the other router by a uri such as sip:%s@host", lower(role)),
			})
		}
	}
}
