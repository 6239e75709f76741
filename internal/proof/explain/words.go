package explain

import (
	"cmp"
	"strings"
)

// The words for a decision. One that has none here is shown as the router spells it.
var (
	roleWords = map[string]string{"pcscf": "P-CSCF", "scscf": "S-CSCF", "vcscf": "V-CSCF", "ibas": "IBAS", "neds": "NeDS", "proxy": "Proxy"}

	// wholeWords are by outcome and reason.
	wholeWords = map[string]string{
		"to_home service_route":         "passes it to the caller's S-CSCF",
		"to_handset path":               "sends it to the handset",
		"refreshed short_expiry":        "answers the refresh itself",
		"challenged shared_address":     "asks for a password, since the address is shared",
		"to_contacts registered":        "rings the registered contacts",
		"to_contacts next_choice":       "rings the next contacts in order of preference",
		"to_contacts next_flow":         "tries the device's next flow",
		"to_server originating":         "runs a service of the caller's",
		"to_server terminating":         "runs a service of the callee's",
		"to_server diverted":            "runs a service for a diverted call",
		"to_emergency registered":       "sends it to an emergency peer",
		"to_emergency unregistered":     "sends it to an emergency peer, with no identity",
		"to_peer prefix":                "routes it by the longest prefix",
		"to_peer domain":                "routes it by its domain",
		"to_peer emergency":             "sends it to an emergency peer",
		"to_peer originating_cs_prefix": "sends it to CS, as its prefix asks",
		"to_peer terminating_cs_prefix": "sends it to CS, as its prefix asks",
		"looped_back agreement":         "hands it back to the visited network",
		"redial_as_emergency emergency": "tells the handset to redial as an emergency call",
		"restored return_prefix":        "takes it back from CS by its return prefix",
		"resume record":                 "resumes the services where they left off",
		"enum no_record":                "finds no ENUM record",
		"peer_failed silence":           "hears nothing from the peer",
		"inhibit_return rule":           "breaks it out to end in CS",
		"allow_return rule":             "breaks it out through CS and back",
		"route_header rule":             "breaks it out by a Route header",
		"direct rule":                   "sends it straight to the gateway",
		"try_ims policy":                "tries IMS",
		"try_cs policy":                 "tries CS",
	}

	outcomeWords = map[string]string{
		"refused": "refuses it", "to_handset": "sends it to the handset", "to_local_service": "sends it to a local service",
		"skipped_server": "goes on without the service", "reassigned": "serves the user itself", "routed_from_home": "routes it from home",
		"to_icscf": "sends it to the I-CSCF", "to_scscf": "sends it to the S-CSCF", "to_ibcf": "sends it to the interconnect",
		"to_mgcf": "sends it to the gateway", "to_as": "sends it to a server", "to_media_server": "runs a media service",
		"stay_in_ims": "keeps it in IMS", "inhibit_return": "breaks it out to end in CS", "restart": "starts it again as a new call",
		"try_ims": "tries IMS", "try_cs": "tries CS", "not_reached": "gives up", "peer_failed": "counts the peer as failed",
	}

	reasonWords = map[string]string{
		"prefix": "longest prefix", "domain": "by its domain", "emergency": "an emergency call", "home_subscriber": "our own subscriber",
		"no_route": "no peer has a route", "no_transit": "not for our subscriber", "unknown_user": "no such subscriber",
		"internal_prefix": "a routing prefix was dialled", "no_emergency_peer": "no peer takes emergency calls",
		"no_rule": "no rule matches", "no_policy": "no policy matches", "not_for_cs": "CS cannot carry it",
		"already_prefixed": "it has a prefix already", "broke_in": "it has come back from CS",
		"gateway_address": "it has the gateway's address", "gateway_media": "it has the gateway's media",
		"gateway_header": "it has the gateway's header", "calling_prefix": "the caller has the gateway's prefix",
		"call_register": "it is out in CS already", "timeout": "time is up", "unreachable": "the callee was not reached",
		"preference": "the subscriber prefers it", "ims_unregistered": "not registered in IMS", "returned_from_cs": "CS has sent it back",
		"no_offer": "loopback was not offered", "vcscf_not_agreed": "that V-CSCF is not agreed",
		"destination_not_agreed": "loopback is not for this destination", "service_not_agreed": "loopback is not for this service",
		"vcscf_silent": "the V-CSCF is silent", "server_silent": "its server is silent", "server_failed": "its server failed",
		"stranger": "the sender is no peer", "no_role": "no role here takes it", "next_hop_denied": "the next hop is no peer",
		"no_contact_fits": "no contact fits the caller's preferences", "too_many_preferences": "it has too many caller preferences",
		"no_outbound":             "its P-CSCF does not keep flows",
		"not_partners_subscriber": "the caller is no partner's", "request_uri": "named in the Request-URI",
	}
)

// String says what was decided, and why.
func (d *Decision) String() string {
	spaced := func(word string) string { return strings.ReplaceAll(word, "_", " ") }
	words := wholeWords[d.Outcome+" "+d.Reason]
	if words == "" {
		words = cmp.Or(outcomeWords[d.Outcome], spaced(d.Outcome)) + ": " + cmp.Or(reasonWords[d.Reason], spaced(d.Reason))
	}
	return cmp.Or(roleWords[d.Role], d.Role) + " " + words
}

// Resource names what is behind the decision, or is empty.
func (d *Decision) Resource() string {
	name := strings.TrimSpace(d.Kind + " " + d.Name)
	if d.Rule != "" {
		name += ", rule " + d.Rule
	}
	return name
}

func kindBehind(role, outcome string) string {
	switch {
	case role == "ibas":
		return "BreakoutPolicy"
	case role == "neds":
		return "DomainSelectionPolicy"
	case role == "proxy", outcome == "to_peer":
		return "SIPPeer"
	case outcome == "to_local_service", outcome == "to_handset":
		return "LocalService"
	case role == "scscf" && outcome != "looped_back" && outcome != "routed_from_home":
		return "SubscriberProfile"
	default:
		return "RoamingAgreement"
	}
}
