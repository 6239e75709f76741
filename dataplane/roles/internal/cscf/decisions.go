package cscf

import "github.com/tandem-ims/tandem/internal/router/decision"

// Decisions are those of Translate.
var Decisions = decision.NewSet("")

var askedENUM = Decisions.Outcome("enum", "asks ENUM")

// The reasons.
var (
	enumUnavailable = Decisions.Reason("unavailable", "it does not answer").FallsBackTo(askedENUM)
	noRecord        = Decisions.Reason("no_record", "it has no record").With(askedENUM, "finds no ENUM record")
	alreadyDipped   = Decisions.Reason("already_dipped", "portability has been checked already")
	portability     = Decisions.Reason("portability", "it says where the number is served")
	sipURI          = Decisions.Reason("sip_uri", "the number has a SIP URI")
	noRouteToDomain = Decisions.Reason("no_route_to_domain", "no peer has a route to the domain that it names")
)
