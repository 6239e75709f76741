package diameter

import (
	"fmt"

	"github.com/fiorix/go-diameter/v4/diam"
)

// Result is an answer's outcome. The same code means different things with and without Experimental.
type Result struct {
	Code         uint32
	Experimental bool
}

// The base protocol's results.
var (
	Success               = Result{Code: 2001}
	CommandUnsupported    = Result{Code: 3001}
	UnableToDeliver       = Result{Code: 3002}
	RealmNotServed        = Result{Code: 3003}
	TooBusy               = Result{Code: 3004}
	UnknownPeer           = Result{Code: 3010}
	AuthorizationRejected = Result{Code: 5003}
	MissingAVP            = Result{Code: 5005}
	noCommonApplication   = Result{Code: 5010}
	UnableToComply        = Result{Code: 5012}
)

// The results of Cx and Sh.
var (
	FirstRegistration      = Result{2001, true}
	SubsequentRegistration = Result{2002, true}
	UnregisteredService    = Result{2003, true}
	ServerNameNotStored    = Result{2004, true}
	DataNotAvailable       = Result{4100, true}
	UserUnknown            = Result{5001, true}
	IdentitiesDontMatch    = Result{5002, true}
	IdentityNotRegistered  = Result{5003, true}
	RoamingNotAllowed      = Result{5004, true}
	AlreadyRegistered      = Result{5005, true}
	SchemeNotSupported     = Result{5006, true}
	UserDataNotSupported   = Result{5009, true}
)

// IsSuccess reports whether the request was carried out.
func (r Result) IsSuccess() bool { return r.Code/1000 == 2 }

// IsProtocolError reports whether the request never got to an application, so that another peer may take it.
func (r Result) IsProtocolError() bool { return !r.Experimental && r.Code/1000 == 3 }

func (r Result) String() string {
	if r.Experimental {
		return fmt.Sprint("Experimental-Result-Code ", r.Code)
	}
	return fmt.Sprint("Result-Code ", r.Code)
}

func (r Result) avp() *diam.AVP {
	if r.Experimental {
		return experimentalResult.Of(vendorID.Of(vendor3GPP), experimentalResultCode.Of(r.Code))
	}
	return resultCode.Of(r.Code)
}

// Result returns an answer's outcome, whose code is zero if it has none. Where an HSS sends both kinds,
// the experimental one says more.
func (m *Message) Result() Result { return ResultIn(m.AVPs) }

// ResultIn is Result for an answer's attributes.
func ResultIn(avps AVPs) Result {
	if code := experimentalResultCode.In(experimentalResult.In(avps)); code != 0 {
		return Result{code, true}
	}
	return Result{Code: resultCode.In(avps)}
}
