package isc

import "github.com/tandem-ims/tandem/internal/router/decision"

// Decisions are those that this package reports, or is given to report, in a role's name.
var Decisions = decision.NewSet("")

// TakenBack is for TakeFromGateway.
var TakenBack = Decisions.Outcome("restored", "takes it from CS")

// The reasons.
var (
	IMSRoutingNumber = Decisions.Reason("ims_routing_number", "it is for an IMS routing number")
	NoSCSCF          = Decisions.Reason("no_scscf", "there is no S-CSCF to take it")
	notFromSCSCF     = Decisions.Reason("not_from_scscf", "the sender is no S-CSCF")
)
