package ibas

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// The outcomes.
const (
	stayInIMS     = "stay_in_ims"
	inhibitReturn = "inhibit_return"
	allowReturn   = "allow_return"
)

type verdict struct {
	proxy.Decision
	// prefix is empty when the call stays in IMS.
	prefix      string
	leaveDialog bool
}

func decide(facts *isc.Facts, signs isc.Signs, routing *snapshot.Snapshot) verdict {
	reason := exemption(facts)
	if reason == "" {
		for i := range routing.Breakouts {
			policy := &routing.Breakouts[i]
			for j := range policy.Rules {
				if rule := &policy.Rules[j]; matches(rule, facts, routing) {
					return apply(policy, rule, signOf(signs, &policy.AlreadyInCS))
				}
			}
		}
	}
	staysInDialog := func(policy snapshot.BreakoutPolicy) bool { return !policy.LeaveDialog }
	return verdict{
		Decision:    proxy.Decision{Outcome: stayInIMS, Reason: cmp.Or(reason, "no_rule")},
		leaveDialog: len(routing.Breakouts) > 0 && !slices.ContainsFunc(routing.Breakouts, staysInDialog),
	}
}

// exemption returns why no rule may touch a call, or "".
func exemption(facts *isc.Facts) string {
	switch {
	case facts.Emergency:
		return "emergency"
	case facts.Prefixed:
		return "already_prefixed"
	case !facts.FitsCS():
		return "not_for_cs"
	case facts.Called == "":
		return "no_number"
	default:
		return ""
	}
}

func apply(policy *snapshot.BreakoutPolicy, rule *snapshot.BreakoutRule, sign string) verdict {
	v := verdict{leaveDialog: policy.LeaveDialog}
	v.Reason, v.Resource = cmp.Or(sign, "rule"), policy.Name+"/"+rule.Name
	switch {
	case sign != "" && !policy.AlreadyInCS.InhibitReturn:
		v.Outcome = stayInIMS
	case sign != "" || rule.Method == snapshot.InhibitReturn:
		v.Outcome, v.prefix = inhibitReturn, policy.InhibitReturnPrefix
	default:
		v.Outcome, v.prefix = allowReturn, policy.AllowReturnPrefix
	}
	return v
}

// signOf names a sign of an earlier pass through the gateway that the policy has not switched off, or "".
func signOf(signs isc.Signs, enabled *snapshot.AlreadyInCS) string {
	switch {
	case signs.GatewayAddress && enabled.GatewayAddress:
		return "gateway_address"
	case signs.MediaAddress && enabled.MediaAddress:
		return "gateway_media"
	case signs.Header:
		return "gateway_header"
	case signs.RouteParameter:
		return "route_parameter"
	case signs.CallingPrefix:
		return "calling_prefix"
	default:
		return ""
	}
}

func matches(rule *snapshot.BreakoutRule, facts *isc.Facts, routing *snapshot.Snapshot) bool {
	request := facts.Request
	if rule.Leg != "" && rule.Leg != facts.Leg ||
		!facts.Selects(rule.CalledPrefixes, rule.Profiles, rule.Services) ||
		!isc.HasPrefix(facts.Calling, rule.CallingPrefixes) ||
		rule.RouteParameter != nil && !isc.HasParameter(facts.Entry, *rule.RouteParameter) ||
		len(rule.AccessNetworks) > 0 && !isOnAccess(request, rule.AccessNetworks) {
		return false
	}
	for _, header := range rule.Headers {
		if !isc.HasHeader(request, header, routing) {
			return false
		}
	}
	for _, capability := range rule.Capabilities {
		if !request.HasValue("Supported", capability) && !request.HasValue("Require", capability) {
			return false
		}
	}
	return true
}

func isOnAccess(request *message.Message, accessTypes []string) bool {
	for value := range request.Values(ims.AccessNetworkInfo) {
		for _, wanted := range accessTypes {
			if len(value) >= len(wanted) && strings.EqualFold(value[:len(wanted)], wanted) {
				return true
			}
		}
	}
	return false
}
