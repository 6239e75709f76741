package gmsc

import (
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/internal/router/decision"
)

var decisions = decision.NewSet("SubscriberProfile", isc.Decisions)

// The outcomes.
var (
	toIMS       = decisions.Outcome("to_ims", "sends it into IMS")
	toCS        = decisions.Outcome("to_cs", "sends it on in CS")
	toMGCF      = decisions.Outcome("to_mgcf", "sends it to a gateway that converts ISUP")
	toEmergency = decisions.Outcome("to_emergency", "sends it to an emergency peer")
	forwarded   = decisions.Outcome("forwarded", "forwards it")
)

// Why a call goes where it does.
var (
	emergency         = decisions.Reason("emergency", "an emergency call", decision.Implied)
	returnPrefix      = decisions.Reason("return_prefix", "it has a return prefix")
	notOurSubscriber  = decisions.Reason("not_our_subscriber", "not for our subscriber")
	gaveURI           = decisions.Reason("uri", "the register has given a SIP URI")
	gaveRoamingNumber = decisions.Reason("roaming_number", "the register has given a roaming number")
	gaveForwarding    = decisions.Reason("register", "the register has given a number to forward to")
)

// Why a call is turned away here.
var (
	notFromCS          = decisions.Reason("not_from_cs", "the sender is no switch or gateway")
	notACall           = decisions.Reason("not_a_call", "it is no call")
	isupVariant        = decisions.Reason("isup_variant", "its ISUP is not ITU's")
	malformed          = decisions.Reason("malformed", "its body cannot be read")
	untrustedPrefix    = decisions.Reason("untrusted_prefix", "an untrusted peer has dialled a routing prefix")
	noNumber           = decisions.Reason("no_number", "it is for no number")
	noRegister         = decisions.Reason("no_register", "no register has the number")
	noRoute            = decisions.Reason("no_route", "no peer has a route")
	mustEndInCS        = decisions.Reason("must_end_in_cs", "it had to end in CS", decision.StopsLoop)
	tooManyForwardings = decisions.Reason("too_many_forwardings", "it has been forwarded too often", decision.StopsLoop)
)

// Why a register has given no route.
var (
	unknownSubscriber     = decisions.Reason("unknown_subscriber", "no such subscriber")
	absent                = decisions.Reason("absent", "the subscriber is absent")
	busy                  = decisions.Reason("busy", "the subscriber is busy")
	noReply               = decisions.Reason("no_reply", "the subscriber does not reply")
	barred                = decisions.Reason("barred", "the call is barred")
	serviceNotProvisioned = decisions.Reason("service_not_provisioned", "the subscriber lacks the service")
	noRoutingInformation  = decisions.Reason("no_routing_information", "the register's answer leads nowhere")
	registerFailed        = decisions.Reason("register_failed", "the register has failed")
	registerTimeout       = decisions.Reason("register_timeout", "the register is silent")
	registerAborted       = decisions.Reason("register_aborted", "the register has broken off")
	registerUnreachable   = decisions.Reason("register_unreachable", "the register cannot be reached")
)
