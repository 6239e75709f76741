package compile

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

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

// in returns a field inside this one.
func (p place) in(format string, indices ...any) place {
	return p.at("%s.%s", p.field, fmt.Sprintf(format, indices...))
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
		_, rest, _ := strings.Cut(spec.URI, ":")
		address, _, _ := strings.Cut(rest[strings.IndexByte(rest, '@')+1:], ";")
		p.in("uri").hostPort(address)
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

// shortTrigger is a CNF, with a group for each thing that must hold.
func (p place) shortTrigger(spec *v1alpha1.When) *snapshot.Trigger {
	var methods, cases []snapshot.Condition
	for _, method := range sortedSet[string](spec.Methods) {
		methods = append(methods, methodCondition(method, spec.RegistrationTypes))
	}
	for _, sessionCase := range sortedSet[snapshot.SessionCase](spec.SessionCases) {
		cases = append(cases, snapshot.Condition{SessionCase: sessionCase})
	}
	groups := slices.DeleteFunc([][]snapshot.Condition{methods, cases}, func(g []snapshot.Condition) bool { return g == nil })
	require := func(condition snapshot.Condition) { groups = append(groups, []snapshot.Condition{condition}) }
	if spec.RequestURI != "" {
		require(snapshot.Condition{RequestURI: p.in("requestURI").triggerPattern(spec.RequestURI)})
	}
	for i, header := range spec.Headers {
		require(p.in("headers[%d]", i).headerCondition(header))
	}
	for i, line := range spec.SDP {
		require(p.in("sdp[%d]", i).sdpCondition(line))
	}
	if len(groups) == 0 {
		return nil
	}
	return &snapshot.Trigger{CNF: true, Groups: groups}
}

func (p place) fullTrigger(spec *v1alpha1.Trigger) *snapshot.Trigger {
	groups := map[int32][]snapshot.Condition{}
	for i := range spec.Conditions {
		condition, memberships := p.in("conditions[%d]", i).triggerCondition(&spec.Conditions[i]), spec.Conditions[i].Groups
		if len(memberships) == 0 {
			memberships = []int32{0}
		}
		for _, group := range memberships {
			groups[group] = append(groups[group], condition)
		}
	}
	trigger := &snapshot.Trigger{CNF: spec.Form == "CNF"}
	for _, group := range slices.Sorted(maps.Keys(groups)) {
		trigger.Groups = append(trigger.Groups, groups[group])
	}
	return trigger
}

func (p place) triggerCondition(spec *v1alpha1.TriggerCondition) (condition snapshot.Condition) {
	switch {
	case spec.Method != "":
		condition = methodCondition(string(spec.Method), spec.RegistrationTypes)
	case spec.SessionCase != "":
		condition.SessionCase = snapshot.SessionCase(spec.SessionCase)
	case spec.Header != nil:
		condition = p.in("header").headerCondition(*spec.Header)
	case spec.SDP != nil:
		condition = p.in("sdp").sdpCondition(*spec.SDP)
	default:
		condition.RequestURI = p.in("requestURI").triggerPattern(spec.RequestURI)
	}
	condition.Negated = spec.Negated
	return condition
}

func methodCondition(method string, types []v1alpha1.RegistrationType) snapshot.Condition {
	if method != "REGISTER" {
		types = nil
	}
	return snapshot.Condition{Method: method, RegistrationTypes: sortedSet[snapshot.RegistrationType](types)}
}

func (p place) headerCondition(spec v1alpha1.HeaderCondition) snapshot.Condition {
	return snapshot.Condition{Header: p.in("name").triggerPattern(spec.Name), Content: p.in("pattern").triggerPattern(spec.Pattern)}
}

func (p place) sdpCondition(spec v1alpha1.SDPCondition) snapshot.Condition {
	return snapshot.Condition{SDPLine: spec.Line, Content: p.in("pattern").triggerPattern(spec.Pattern)}
}

func (p place) triggerPattern(pattern v1alpha1.TriggerPattern) string {
	if _, err := regexp.Compile(string(pattern)); err != nil {
		p.invalid(p.field, fmt.Sprintf("it is not a regular expression (%.200q)", strings.TrimPrefix(err.Error(), "error parsing regexp: ")),
			`write it in RE2's syntax, where a plus is \+`)
	}
	return string(pattern)
}
