package snapshot

import "time"

// Criterion is an initial filter criterion (3GPP TS 29.228 Annex B): when to pass a request to which server.
// Registrations keep criteria in the state store, so this is a stored format there too.
type Criterion struct {
	// Priority is unique in its list, which is sorted by it.
	Priority int `json:"priority"`
	// Trigger is nil where every request matches.
	Trigger *Trigger `json:"trigger,omitempty"`
	// Part is empty where the criterion applies whether or not the subscriber is registered.
	Part   ProfilePart `json:"part,omitempty"`
	Server Server      `json:"server"`
	// Terminate ends the session when the server fails. Otherwise the next criterion is tried.
	Terminate bool `json:"terminate,omitempty"`
	// Timeout is zero for the default. Read it through Patience.
	Timeout time.Duration `json:"timeout,omitempty"`
	// ServiceInfo is text for the body of a third-party REGISTER. It is not yet escaped for XML.
	ServiceInfo string `json:"serviceInfo,omitempty"`
	// These add the handset's REGISTER, and our answer to it, to a third-party REGISTER.
	IncludeRegisterRequest  bool `json:"includeRegisterRequest,omitempty"`
	IncludeRegisterResponse bool `json:"includeRegisterResponse,omitempty"`
}

// Patience is how long the server may stay silent before it counts as failed. By default it is longer
// where failure ends the session.
func (c *Criterion) Patience() time.Duration {
	switch {
	case c.Timeout > 0:
		return c.Timeout
	case c.Terminate:
		return 4 * time.Second
	default:
		return 2 * time.Second
	}
}

// Server is an application server. It has exactly one of its fields.
type Server struct {
	// Role is played by every router that runs the criterion.
	Role Role   `json:"role,omitempty"`
	Peer string `json:"peer,omitempty"`
	// URI is a SIP URI that is safe between angle brackets. It may lack the lr parameter.
	URI string `json:"uri,omitempty"`
}

// ProfilePart limits a criterion to one state of the subscriber.
type ProfilePart string

// The profile parts.
const (
	WhileRegistered   ProfilePart = "Registered"
	WhileUnregistered ProfilePart = "Unregistered"
)

// Trigger is a Boolean formula. A condition that is in several groups is repeated in each.
type Trigger struct {
	// CNF needs one condition of every group to hold. Otherwise every condition of one group must.
	CNF    bool          `json:"cnf,omitempty"`
	Groups [][]Condition `json:"groups"`
}

// Condition is a service point trigger. It has exactly one of Method, SessionCase, RequestURI, Header and
// SDPLine. Patterns are unanchored regular expressions.
type Condition struct {
	Negated bool   `json:"negated,omitempty"`
	Method  string `json:"method,omitempty"`
	// RegistrationTypes narrow the method REGISTER. Empty means all.
	RegistrationTypes []RegistrationType `json:"registrationTypes,omitempty"`
	SessionCase       SessionCase        `json:"sessionCase,omitempty"`
	// RequestURI is a pattern.
	RequestURI string `json:"requestURI,omitempty"`
	// Header is a header's name, or else a pattern for names.
	Header string `json:"header,omitempty"`
	// SDPLine is a pattern for the letter before a line's equals sign.
	SDPLine string `json:"sdpLine,omitempty"`
	// Content is a pattern for the value of the header or the line. Empty asks only that it be there.
	Content string `json:"content,omitempty"`
}

// SessionCase is the side of a session that the S-CSCF serves, and the state of its subscriber.
type SessionCase string

// The session cases.
const (
	OriginatingRegistered     SessionCase = "OriginatingRegistered"
	TerminatingRegistered     SessionCase = "TerminatingRegistered"
	TerminatingUnregistered   SessionCase = "TerminatingUnregistered"
	OriginatingUnregistered   SessionCase = "OriginatingUnregistered"
	OriginatingAfterDiversion SessionCase = "OriginatingAfterDiversion"
)

// RegistrationType is what a REGISTER does.
type RegistrationType string

// The registration types.
const (
	InitialRegistration RegistrationType = "Initial"
	Reregistration      RegistrationType = "Refresh"
	Deregistration      RegistrationType = "Deregistration"
)
