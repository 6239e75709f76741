package diameter

import (
	"fmt"

	"github.com/fiorix/go-diameter/v4/diam"
)

// Result is an answer's outcome. An experimental code is defined by the application's vendor, and means something else.
type Result struct {
	Code         uint32
	Experimental bool
}

// The base protocol's results.
var (
	Success                = Result{Code: 2001}
	CommandUnsupported     = Result{Code: 3001}
	UnableToDeliver        = Result{Code: 3002}
	RealmNotServed         = Result{Code: 3003}
	TooBusy                = Result{Code: 3004}
	ApplicationUnsupported = Result{Code: 3007}
	UnknownPeer            = Result{Code: 3010}
	UnknownSessionID       = Result{Code: 5002}
	AuthorizationRejected  = Result{Code: 5003}
	MissingAVP             = Result{Code: 5005}
	noCommonApplication    = Result{Code: 5010}
	UnableToComply         = Result{Code: 5012}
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

func (r Result) avp(vendor Vendor) *diam.AVP {
	if r.Experimental {
		return experimentalResult.Of(VendorID.Of(uint32(vendor)), experimentalResultCode.Of(r.Code))
	}
	return resultCode.Of(r.Code)
}

// Result returns an answer's outcome, whose code is zero if it has none. Where a server sends both kinds,
// the experimental one says more.
func (m *Message) Result() Result { return ResultIn(m.AVPs) }

// ResultIn is Result for an answer's attributes.
func ResultIn(avps AVPs) Result {
	if code := experimentalResultCode.In(experimentalResult.In(avps)); code != 0 {
		return Result{code, true}
	}
	return Result{Code: resultCode.In(avps)}
}
