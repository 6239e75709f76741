// Package cx is the dictionary of Cx (3GPP TS 29.229). Sh borrows its Public-Identity and its results.
package cx

import (
	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

// Application is Cx.
var Application = diameter.Application{Name: "Cx", ID: 16777216, Vendor: diameter.Vendor3GPP}

// The commands.
const (
	UserAuthorization       diameter.Command = 300
	ServerAssignment        diameter.Command = 301
	LocationInfo            diameter.Command = 302
	MultimediaAuth          diameter.Command = 303
	RegistrationTermination diameter.Command = 304
	PushProfile             diameter.Command = 305
)

// The results (§6.2).
var (
	FirstRegistration      = diameter.Result{Code: 2001, Experimental: true}
	SubsequentRegistration = diameter.Result{Code: 2002, Experimental: true}
	UnregisteredService    = diameter.Result{Code: 2003, Experimental: true}
	ServerNameNotStored    = diameter.Result{Code: 2004, Experimental: true}
	UserUnknown            = diameter.Result{Code: 5001, Experimental: true}
	IdentitiesDontMatch    = diameter.Result{Code: 5002, Experimental: true}
	IdentityNotRegistered  = diameter.Result{Code: 5003, Experimental: true}
	RoamingNotAllowed      = diameter.Result{Code: 5004, Experimental: true}
	AlreadyRegistered      = diameter.Result{Code: 5005, Experimental: true}
	SchemeNotSupported     = diameter.Result{Code: 5006, Experimental: true}
	UserDataNotSupported   = diameter.Result{Code: 5009, Experimental: true}
)

// The attributes (§6.3).
var (
	VisitedNetworkIdentifier = diameter.Vendor3GPP.Text(600, diameter.Mandatory)
	PublicIdentity           = diameter.Vendor3GPP.Text(601, diameter.Mandatory)
	ServerName               = diameter.Vendor3GPP.Text(602, diameter.Mandatory)
	UserData                 = diameter.Vendor3GPP.Text(606, diameter.Mandatory)
	NumberAuthItems          = diameter.Vendor3GPP.Number(607, diameter.Mandatory)
	AuthenticationScheme     = diameter.Vendor3GPP.Text(608, diameter.Mandatory)
	SIPAuthenticate          = diameter.Vendor3GPP.Text(609, diameter.Mandatory)
	SIPAuthorization         = diameter.Vendor3GPP.Text(610, diameter.Mandatory)
	AuthDataItem             = diameter.Vendor3GPP.Group(612, diameter.Mandatory)
	ItemNumber               = diameter.Vendor3GPP.Number(613, diameter.Mandatory)
	ServerAssignmentType     = diameter.Vendor3GPP.Number(614, diameter.Mandatory)
	DeregistrationReason     = diameter.Vendor3GPP.Group(615, diameter.Mandatory)
	ReasonCode               = diameter.Vendor3GPP.Number(616, diameter.Mandatory)
	ReasonInfo               = diameter.Vendor3GPP.Text(617, diameter.Mandatory)
	UserAuthorizationType    = diameter.Vendor3GPP.Number(623, diameter.Mandatory)
	UserDataAlreadyAvailable = diameter.Vendor3GPP.Number(624, diameter.Mandatory)
	ConfidentialityKey       = diameter.Vendor3GPP.Text(625, diameter.Mandatory)
	IntegrityKey             = diameter.Vendor3GPP.Text(626, diameter.Mandatory)
	SupportedFeatures        = diameter.Vendor3GPP.Group(628, diameter.Optional)
	featureListID            = diameter.Vendor3GPP.Number(629, diameter.Optional)
	FeatureList              = diameter.Vendor3GPP.Number(630, diameter.Optional)
	AssociatedIdentities     = diameter.Vendor3GPP.Group(632, diameter.Optional)
	OriginatingRequest       = diameter.Vendor3GPP.Number(633, diameter.Mandatory)
	DigestAuthenticate       = diameter.Vendor3GPP.Group(635, diameter.Optional)
	UARFlags                 = diameter.Vendor3GPP.Number(637, diameter.Optional)
	AlternateDigestAlgorithm = diameter.Vendor3GPP.Text(662, diameter.Optional)
	AlternateDigestHA1       = diameter.Vendor3GPP.Text(663, diameter.Optional)
)

// The attributes that Cx borrows from RFC 4740.
var (
	DigestRealm     = diameter.IETF.Text(104, diameter.Mandatory)
	DigestQoP       = diameter.IETF.Text(110, diameter.Mandatory)
	DigestAlgorithm = diameter.IETF.Text(111, diameter.Mandatory)
	DigestHA1       = diameter.IETF.Text(121, diameter.Mandatory)
)

// Features returns the offer of some of the features in an application's first list (§7.1.1).
func Features(bits uint32) *diam.AVP {
	return SupportedFeatures.Of(diameter.VendorID.Of(uint32(diameter.Vendor3GPP)), featureListID.Of(1), FeatureList.Of(bits))
}
