// Package hss asks the subscriber database: over Cx (3GPP TS 29.228, 29.229) and Sh (TS 29.328, 29.329).
package hss

import (
	"errors"

	"github.com/tandem-ims/tandem/dataplane/ifc"
)

// HSS is a subscriber database. No method waits. Each calls done exactly once and within a bounded time, from
// any goroutine or before it returns. Every error wraps one of this package's.
type HSS interface {
	// Authorize asks whether a user may register, and where (UAR).
	Authorize(request Authorization, done func(Location, error))
	// Authenticate fetches what is needed to challenge a user (MAR).
	Authenticate(request Authentication, done func(Vector, error))
	// Assign records which S-CSCF serves a user (SAR). The subscription is nil unless the type wants one.
	Assign(request Assignment, done func(*ifc.Subscription, error))
	// Locate asks which S-CSCF serves a public identity (LIR).
	Locate(request Search, done func(Location, error))
	// Read fetches a user's state (UDR).
	Read(request Query, done func(State, error))
}

// Handler takes the requests that an HSS starts. Its methods are called from any goroutine, must not wait, and
// call done once. The HSS is told of ErrUnknownUser and ErrNotRegistered as such, and of any other as a failure.
type Handler interface {
	// Deregister ends registrations (RTR).
	Deregister(request Deregistration, done func(error))
	// Update replaces a registered user's subscription (PPR).
	Update(subscription *ifc.Subscription, done func(error))
}

// The errors. Only the first five are the HSS's verdict on a user.
var (
	ErrUnknownUser       = errors.New("the HSS does not know the user")
	ErrIdentityMismatch  = errors.New("the HSS says that the public identity is not the private identity's")
	ErrNotRegistered     = errors.New("the HSS says that the user is not registered")
	ErrRoamingNotAllowed = errors.New("the HSS does not let the user roam there")
	// ErrRefused is any other refusal of the user, or of what was asked about them.
	ErrRefused = errors.New("the HSS refused")
	// ErrBadProfile is a successful answer whose profile, vector or state cannot be used.
	ErrBadProfile = errors.New("the HSS's data for the user cannot be used")
	// ErrUnavailable is no answer, or one that reports the HSS's own failure.
	ErrUnavailable = errors.New("the HSS is unavailable")
)

// User names a subscriber.
type User struct {
	// Private is the user name of the Authorization header. An Assignment may lack it.
	Private string
	// Public is a SIP or tel URI with no parameters.
	Public string
}

// Authorization is a UAR.
type Authorization struct {
	User
	// VisitedNetwork is the value of P-Visited-Network-ID, without quotes.
	VisitedNetwork string
	Deregistering  bool
	// Emergency lifts roaming restrictions and barring.
	Emergency bool
}

// Search is an LIR.
type Search struct {
	Public string
	// Originating is set where a server calls on the user's behalf.
	Originating bool
	// Reassign asks the HSS to let another S-CSCF take the place of the one that it has stored.
	Reassign bool
}

// Location says who serves a user.
type Location struct {
	// Server is the SIP URI of the user's S-CSCF. It is empty where any may take them.
	Server string
}

// Scheme is a way to authenticate.
type Scheme string

// The schemes, as Cx spells them.
const (
	// AnyScheme leaves the choice to the HSS.
	AnyScheme Scheme = "Unknown"
	Digest    Scheme = "SIP Digest"
	AKA       Scheme = "Digest-AKAv1-MD5"
)

// Authentication is an MAR.
type Authentication struct {
	User
	// Server is our own SIP URI.
	Server string
	Scheme Scheme
	// Resync is set when the handset has rejected an AKA challenge's sequence number.
	Resync *Resync
}

// Resync is the rejected challenge's RAND, and the handset's decoded auts parameter.
type Resync struct {
	RAND [16]byte
	AUTS [14]byte
}

// Vector has exactly one of its fields. Printing it shows no secret.
type Vector struct {
	Digest *DigestVector
	AKA    *AKAVector
}

// DigestVector has H(user:realm:password) in lower-case hex, by at least one algorithm.
type DigestVector struct {
	Realm       string
	MD5, SHA256 string
}

func (DigestVector) String() string { return "digest credentials" }

// AKAVector is good for one challenge. The nonce is RAND and AUTN in base64, and the password is XRES (RFC 3310).
type AKAVector struct {
	RAND, AUTN [16]byte
	XRES       []byte
	CK, IK     [16]byte
}

func (AKAVector) String() string { return "an AKA vector" }

// AssignmentType is why an SAR is sent.
type AssignmentType uint32

// The assignment types, as Cx numbers them.
const (
	NoAssignment                 AssignmentType = 0
	Registration                 AssignmentType = 1
	Reregistration               AssignmentType = 2
	UnregisteredUser             AssignmentType = 3
	TimeoutDeregistration        AssignmentType = 4
	UserDeregistration           AssignmentType = 5
	AdministrativeDeregistration AssignmentType = 8
	AuthenticationFailure        AssignmentType = 9
	AuthenticationTimeout        AssignmentType = 10
)

// WantsSubscription reports whether the answer carries the user's subscription.
func (t AssignmentType) WantsSubscription() bool { return t <= UnregisteredUser }

// Assignment is an SAR.
type Assignment struct {
	User
	// Server is our own SIP URI.
	Server string
	Type   AssignmentType
	// SharedCriteria lets the HSS name shared sets of filter criteria, in place of sending them.
	SharedCriteria bool
}

// Reason is why the HSS ends a registration.
type Reason uint32

// The reasons, as Cx numbers them. After the last two, the handset should register again.
const (
	PermanentTermination Reason = iota
	NewServerAssigned
	ServerChange
	RemoveServer
)

// Deregistration is an RTR.
type Deregistration struct {
	// Private has at least one identity.
	Private []string
	// Public is empty where every identity of the private ones is meant.
	Public []string
	Reason Reason
	// Text is the HSS's own, and may hold any character.
	Text string
}
