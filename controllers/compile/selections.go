package compile

import (
	"fmt"
	"slices"
	"time"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const defaultAttemptTimeout = 10 * time.Second

func (c *compiler) compileSelections(resources []*v1alpha1.DomainSelectionPolicy) []snapshot.SelectionPolicy {
	byPriority(resources, func(policy *v1alpha1.DomainSelectionPolicy) *int32 { return policy.Spec.Priority })
	var policies []snapshot.SelectionPolicy
	earlier := matchIndex{}
	for _, resource := range resources {
		s := c.subject(resource)
		conditions := s.at("spec.match").callMatch(valueOr(resource.Spec.Match, v1alpha1.CallMatch{}))
		policy := compileSelection(s, &resource.Spec, conditions)
		c.claimPrefixes(s, routingPrefix{s.at("spec.csRouting.prefix"), policy.CSPrefix})
		if !s.valid() {
			continue
		}
		conditions.Leg = snapshot.Terminating // the only leg that NeDS serves
		earlier.check(&match{conditions, s.at("spec.match"), s.String()})
		policies = append(policies, policy)
	}
	return policies
}

func compileSelection(s subject, spec *v1alpha1.DomainSelectionPolicySpec, conditions snapshot.BreakoutRule) snapshot.SelectionPolicy {
	cs := valueOr(spec.CSRouting, v1alpha1.CSRouting{})
	timeout := s.at("spec.timeout").duration(spec.Timeout, defaultAttemptTimeout)
	policy := snapshot.SelectionPolicy{
		Name:             s.Name,
		CalledPrefixes:   conditions.CalledPrefixes,
		Profiles:         conditions.Profiles,
		Services:         conditions.Services,
		Order:            snapshot.Order(spec.Order),
		Timeout:          timeout,
		SecondTimeout:    s.at("spec.secondTimeout").duration(spec.SecondTimeout, timeout),
		UntilAnswer:      spec.TimerStopsAt == v1alpha1.StopAtAnswer,
		UnreachableCodes: unreachableCodes(spec.UnreachableCodes),
		CSPrefix:         string(cs.Prefix),
		CSGateway:        string(cs.GatewayRef),
		CSVideo:          cs.AllowVideo,
	}
	if policy.Order != snapshot.IMSOnly && policy.CSPrefix == "" {
		s.invalid("spec.csRouting", fmt.Sprintf("%s has no way to reach CS", policy.Order), "set csRouting.prefix, or use the order IMSOnly")
	}
	if cs.GatewayRef != "" {
		field := s.at("spec.csRouting.gatewayRef")
		if gateway := field.gateway(cs.GatewayRef); gateway != nil && len(gateway.Endpoints) == 0 {
			s.invalid(field.field, fmt.Sprintf("SIPPeer %q has no endpoints", gateway.Name), "give it some, or name another gateway")
		}
	}
	return policy
}

func unreachableCodes(specs []v1alpha1.UnreachableCode) []int {
	if specs == nil {
		return []int{408, 430, 480, 500, 503}
	}
	codes := make([]int, len(specs))
	for i, code := range specs {
		codes[i] = int(code)
	}
	slices.Sort(codes)
	return codes
}
