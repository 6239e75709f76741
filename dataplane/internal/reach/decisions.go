package reach

import "github.com/tandem-ims/tandem/internal/router/decision"

// Decisions are those of NoteRegistration.
var Decisions = decision.NewSet("")

// Ignored passes over what cannot be read.
var Ignored = Decisions.Outcome("ignored", "goes on without it")

var noted = Decisions.Outcome("noted", "notes it")

// The reasons.
var (
	nowRegistered          = Decisions.Reason("registered", "the subscriber has registered")
	deregistered           = Decisions.Reason("deregistered", "the subscriber has deregistered")
	unreadableRegistration = Decisions.Reason("unreadable_registration", "the registration cannot be read")
)
