package monitor

// outcome is how a call's setup ended, for the caller.
type outcome uint8

const (
	answered outcome = iota
	redirected
	cancelled
	busy
	unavailable
	rejected
	failed
	outcomes
)

func (o outcome) String() string {
	return [outcomes]string{"answered", "redirected", "cancelled", "busy", "unavailable", "rejected", "failed"}[o]
}

// outcomeOf keeps failed for what the network got wrong, since alerts go by it.
func outcomeOf(status int) outcome {
	switch status {
	case 487:
		return cancelled
	case 486, 600, 603:
		return busy
	case 430, 480:
		return unavailable
	case 408, 482, 483:
		return failed
	}
	switch status / 100 {
	case 2:
		return answered
	case 3:
		return redirected
	case 5:
		return failed
	default:
		return rejected
	}
}

// decisionKind is a decision without its resource. In the lists below, an empty outcome or reason is any.
type decisionKind struct{ role, outcome, reason string }

func (k decisionKind) covers(other decisionKind) bool {
	return k.role == other.role && (k.outcome == "" || k.outcome == other.outcome) && (k.reason == "" || k.reason == other.reason)
}

// fallbacks are the decisions that take a second way because the first has failed.
var fallbacks = []decisionKind{
	{"neds", "try_cs", "timeout"}, {"neds", "try_cs", "unreachable"}, {"neds", "try_ims", "timeout"}, {"neds", "try_ims", "unreachable"},
	{"neds", "", "hss_unavailable"},
	{"ibas", "", "register_unavailable"},
	{"ibas", "restart", "store_unavailable"}, {"ibas", "restart", "no_record"}, {"ibas", "restart", "ambiguous"},
	{"scscf", "routed_from_home", "vcscf_unavailable"}, {"scscf", "routed_from_home", "vcscf_silent"},
	{"scscf", "skipped_server", ""}, {"scscf", "reassigned", ""}, {"scscf", "enum", "unavailable"}, {"scscf", "to_contacts", "next_flow"},
	{"vcscf", "skipped_service", ""}, {"vcscf", "enum", "unavailable"},
	{"hlr", "to_cs", "store_unavailable"}, {"hlr", "to_cs", "profile_left_out"}, {"hlr", "to_ims", "routing_number_too_long"},
}

// loopsStopped are the decisions that keep a call from going round between IMS and CS.
var loopsStopped = []decisionKind{
	{"ibas", "", "broke_in"}, {"ibas", "", "gateway_address"}, {"ibas", "", "gateway_media"}, {"ibas", "", "gateway_header"},
	{"ibas", "", "route_parameter"}, {"ibas", "", "calling_prefix"}, {"ibas", "", "caller_profile"}, {"ibas", "", "caller_on_cs"},
	{"ibas", "", "call_register"}, {"ibas", "", "gateway_loop"}, {"ibas", "", "return_inhibited"},
	{"neds", "", "returned_from_cs"}, {"neds", "", "perhaps_returned"},
	{"gmsc", "", "must_end_in_cs"}, {"gmsc", "", "too_many_forwardings"},
}
