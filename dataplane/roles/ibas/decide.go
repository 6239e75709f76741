package ibas

import (
	"cmp"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// The outcomes.
const (
	stayInIMS     = "stay_in_ims"
	inhibitReturn = "inhibit_return"
	allowReturn   = "allow_return"
	routeHeader   = "route_header"
	direct        = "direct"
	resumed       = "resume"
	restarted     = "restart"
	refused       = "refused"
)

// The reasons that come from a lookup, and so can overrule a verdict.
const (
	callerOnCS          = "caller_on_cs"
	inRegister          = "call_register"
	registerUnavailable = "register_unavailable"
	gatewayLoop         = "gateway_loop"
)

var outcomes = map[snapshot.BreakoutMethod]string{
	snapshot.InhibitReturn: inhibitReturn, snapshot.AllowReturn: allowReturn,
	snapshot.RouteHeader: routeHeader, snapshot.Direct: direct,
}

// verdict is what will be done with a call.
type verdict struct {
	// policy and rule are nil when no rule applies.
	policy *snapshot.BreakoutPolicy
	rule   *snapshot.BreakoutRule
	// method is empty when the call stays in IMS.
	method snapshot.BreakoutMethod
	// reason is empty while the rule alone decides.
	reason string
}

// decide goes by what the request and the snapshot show. Lookups may yet find that the call has been in CS.
func decide(facts *isc.Facts, peers isc.Directory, routing *snapshot.Snapshot) verdict {
	if reason := exemption(facts); reason != "" {
		return verdict{reason: reason}
	}
	policy, rule := firstRule(facts, routing)
	if rule == nil {
		return verdict{reason: "no_rule"}
	}
	v := verdict{policy: policy, rule: rule, method: rule.Method}
	if sign := signOf(isc.ReadSigns(facts, peers, routing), &policy.AlreadyInCS); sign != "" {
		return v.alreadyInCS(sign)
	}
	if profiles := policy.AlreadyInCS.CallerProfiles; len(profiles) > 0 && slices.Contains(profiles, routing.ProfileOf(facts.Calling)) {
		return v.alreadyInCS("caller_profile")
	}
	return v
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

// signOf names a sign of an earlier pass through the gateway that the policy has not switched off, or "".
func signOf(signs isc.Signs, enabled *snapshot.AlreadyInCS) string {
	switch {
	case signs.BrokeIn:
		return "broke_in"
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

// alreadyInCS returns the verdict on a call that has been through the gateway. It can never return again.
func (v verdict) alreadyInCS(sign string) verdict {
	v.method, v.reason = "", sign
	if v.policy.AlreadyInCS.InhibitReturn {
		v.method = snapshot.InhibitReturn
	}
	return v
}

// maxBreakouts bounds the breakouts between two numbers at one time. Only a gateway that hands back even
// inhibited calls could make one call reach it.
const maxBreakouts = 8

// afterRegister weighs the register's answer: how many other breakouts between the parties are being set up.
func (v verdict) afterRegister(others int, err error) verdict {
	switch {
	case !v.policy.AlreadyInCS.CallRegister:
	case others >= maxBreakouts:
		v.method, v.reason = "", gatewayLoop
	case v.reason != "":
	case others > 0:
		return v.alreadyInCS(inRegister)
	case err == nil || v.method == snapshot.InhibitReturn:
	case v.policy.InhibitReturnPrefix == "":
		v.method, v.reason = "", registerUnavailable
	default:
		v.method, v.reason = snapshot.InhibitReturn, registerUnavailable
	}
	return v
}

func (v verdict) decision() proxy.Decision {
	decision := proxy.Decision{Outcome: cmp.Or(outcomes[v.method], stayInIMS), Reason: cmp.Or(v.reason, "rule")}
	if v.rule != nil {
		decision.Resource = v.policy.Name + "/" + v.rule.Name
	}
	return decision
}

// leavesDialog says whether to stay out of a call's path. With no policy to ask, they must all agree.
func leavesDialog(policy *snapshot.BreakoutPolicy, routing *snapshot.Snapshot) bool {
	if policy != nil {
		return policy.LeaveDialog
	}
	for i := range routing.Breakouts {
		if !routing.Breakouts[i].LeaveDialog {
			return false
		}
	}
	return len(routing.Breakouts) > 0
}
