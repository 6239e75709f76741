package compile

import (
	"fmt"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// checkMethods rejects a policy that lacks something which one of its methods needs.
func checkMethods(s subject, policy *snapshot.BreakoutPolicy, gateway *snapshot.Peer) {
	uses := func(method snapshot.BreakoutMethod) bool {
		return slices.ContainsFunc(policy.Rules, func(rule snapshot.BreakoutRule) bool { return rule.Method == method })
	}
	usesDirect := func(restart bool) bool {
		return slices.ContainsFunc(policy.Rules, func(rule snapshot.BreakoutRule) bool {
			return rule.Method == snapshot.Direct && rule.Restart == restart
		})
	}
	needsPrefix := func(used bool, use, field, prefix string) {
		if used && prefix == "" {
			s.invalid("spec.prefixes."+field, use+" is used and has no prefix", "set one")
		}
	}
	needsPrefix(policy.AlreadyInCS.InhibitReturn || uses(snapshot.InhibitReturn), "InhibitReturn", "inhibitReturn", policy.InhibitReturnPrefix)
	needsPrefix(uses(snapshot.AllowReturn), "AllowReturn", "allowReturn", policy.AllowReturnPrefix)
	needsPrefix(usesDirect(false), "Direct with Resume", "resume", policy.ResumePrefix)
	needsPrefix(usesDirect(true), "Direct with Restart", "restart", policy.RestartPrefix)

	if gateway != nil && len(gateway.Endpoints) == 0 && (uses(snapshot.RouteHeader) || uses(snapshot.Direct)) {
		s.invalid("spec.gatewayRef", fmt.Sprintf("RouteHeader and Direct send calls to SIPPeer %q, which has no endpoints", gateway.Name),
			"give it some, or name another gateway")
	}
	mayReturn := slices.IndexFunc(policy.Rules, func(rule snapshot.BreakoutRule) bool { return rule.Method != snapshot.InhibitReturn })
	if mayReturn >= 0 && !detectsReturn(&policy.AlreadyInCS) {
		s.invalid("spec.alreadyInCS",
			fmt.Sprintf("with every sign off, a call that returns after %s would break out for ever", policy.Rules[mayReturn].Method),
			"turn on a sign, or use InhibitReturn")
	}
}

// detectsReturn leaves out subscriber data, which says the same of a call before and after the gateway.
func detectsReturn(signs *snapshot.AlreadyInCS) bool {
	return signs.CallRegister || signs.GatewayAddress || signs.MediaAddress ||
		signs.Header != nil || signs.RouteParameter != nil || signs.CallingPrefix != ""
}

// checkSuffix rejects a policy that shares its resume prefix with an earlier one, and not its suffix. Nobody
// could then tell where a returning number ends.
func checkSuffix(s subject, policy, earlier *snapshot.BreakoutPolicy) {
	if earlier != nil && policy.ResumePrefix != "" && policy.CorrelationDigits != earlier.CorrelationDigits {
		const remedy = "give both the same correlationDigits, or different resume prefixes"
		field := s.at("spec.correlationDigits")
		other := subject{Ref{s.Kind, earlier.Name}, s.compiler}.at("spec.correlationDigits")
		field.conflict(fmt.Sprintf("it differs from %s, which has the same resume prefix", other), remedy)
		other.displaced(field, remedy)
	}
}
