// Package diameter is the base protocol (RFC 6733) on a stream, and the dictionary of Cx and Sh. Both the
// HSS's client and the lab's HSS stand on it.
package diameter

import (
	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
)

const vendor3GPP = 10415

// Application identifies a Diameter application.
type Application uint32

// The applications.
const (
	base  Application = 0
	Cx    Application = 16777216
	Sh    Application = 16777217
	relay Application = 0xffffffff
)

// Command is a command code.
type Command uint32

// The commands.
const (
	capabilitiesExchange    Command = 257
	deviceWatchdog          Command = 280
	disconnectPeer          Command = 282
	UserAuthorization       Command = 300
	ServerAssignment        Command = 301
	LocationInfo            Command = 302
	MultimediaAuth          Command = 303
	RegistrationTermination Command = 304
	PushProfile             Command = 305
	UserData                Command = 306
)

const (
	mandatory = avp.Mbit
	optional  = 0
)

// The base protocol's attributes, and those of RFC 4740 that Cx borrows.
var (
	UserName        = Text{attribute{1, 0, mandatory}}
	DigestRealm     = Text{attribute{104, 0, mandatory}}
	DigestQoP       = Text{attribute{110, 0, mandatory}}
	DigestAlgorithm = Text{attribute{111, 0, mandatory}}
	DigestHA1       = Text{attribute{121, 0, mandatory}}

	hostIPAddress          = Text{attribute{257, 0, mandatory}}
	authApplicationID      = Number{attribute{258, 0, mandatory}}
	vendorApplicationID    = Group{attribute{260, 0, mandatory}}
	sessionID              = Text{attribute{263, 0, mandatory}}
	originHost             = Text{attribute{264, 0, mandatory}}
	supportedVendorID      = Number{attribute{265, 0, mandatory}}
	vendorID               = Number{attribute{266, 0, mandatory}}
	resultCode             = Number{attribute{268, 0, mandatory}}
	productName            = Text{attribute{269, 0, optional}}
	disconnectCause        = Number{attribute{273, 0, mandatory}}
	authSessionState       = Number{attribute{277, 0, mandatory}}
	destinationRealm       = Text{attribute{283, 0, mandatory}}
	proxyInfo              = Group{attribute{284, 0, mandatory}}
	DestinationHost        = Text{attribute{293, 0, mandatory}}
	originRealm            = Text{attribute{296, 0, mandatory}}
	experimentalResult     = Group{attribute{297, 0, mandatory}}
	experimentalResultCode = Number{attribute{298, 0, mandatory}}
)

// Cx's attributes (3GPP TS 29.229 §6.3).
var (
	VisitedNetworkIdentifier = Text{attribute{600, vendor3GPP, mandatory}}
	PublicIdentity           = Text{attribute{601, vendor3GPP, mandatory}}
	ServerName               = Text{attribute{602, vendor3GPP, mandatory}}
	CxUserData               = Text{attribute{606, vendor3GPP, mandatory}}
	NumberAuthItems          = Number{attribute{607, vendor3GPP, mandatory}}
	AuthenticationScheme     = Text{attribute{608, vendor3GPP, mandatory}}
	SIPAuthenticate          = Text{attribute{609, vendor3GPP, mandatory}}
	SIPAuthorization         = Text{attribute{610, vendor3GPP, mandatory}}
	AuthDataItem             = Group{attribute{612, vendor3GPP, mandatory}}
	ItemNumber               = Number{attribute{613, vendor3GPP, mandatory}}
	ServerAssignmentType     = Number{attribute{614, vendor3GPP, mandatory}}
	DeregistrationReason     = Group{attribute{615, vendor3GPP, mandatory}}
	ReasonCode               = Number{attribute{616, vendor3GPP, mandatory}}
	ReasonInfo               = Text{attribute{617, vendor3GPP, mandatory}}
	UserAuthorizationType    = Number{attribute{623, vendor3GPP, mandatory}}
	UserDataAlreadyAvailable = Number{attribute{624, vendor3GPP, mandatory}}
	ConfidentialityKey       = Text{attribute{625, vendor3GPP, mandatory}}
	IntegrityKey             = Text{attribute{626, vendor3GPP, mandatory}}
	SupportedFeatures        = Group{attribute{628, vendor3GPP, optional}}
	featureListID            = Number{attribute{629, vendor3GPP, optional}}
	FeatureList              = Number{attribute{630, vendor3GPP, optional}}
	AssociatedIdentities     = Group{attribute{632, vendor3GPP, optional}}
	OriginatingRequest       = Number{attribute{633, vendor3GPP, mandatory}}
	DigestAuthenticate       = Group{attribute{635, vendor3GPP, optional}}
	UARFlags                 = Number{attribute{637, vendor3GPP, optional}}
	AlternateDigestAlgorithm = Text{attribute{662, vendor3GPP, optional}}
	AlternateDigestHA1       = Text{attribute{663, vendor3GPP, optional}}
)

// Features returns the offer of some of the features in an application's first list (3GPP TS 29.229 §7.1.1).
func Features(bits uint32) *diam.AVP {
	return SupportedFeatures.Of(vendorID.Of(vendor3GPP), featureListID.Of(1), FeatureList.Of(bits))
}

// Sh's attributes (3GPP TS 29.329 §6.3).
var (
	UserIdentity    = Group{attribute{700, vendor3GPP, mandatory}}
	MSISDN          = Text{attribute{701, vendor3GPP, mandatory}}
	ShUserData      = Text{attribute{702, vendor3GPP, mandatory}}
	DataReference   = Number{attribute{703, vendor3GPP, mandatory}}
	RequestedDomain = Number{attribute{706, vendor3GPP, mandatory}}
)
