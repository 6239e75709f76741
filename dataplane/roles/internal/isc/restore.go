package isc

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// BehindIMSPrefix returns the subscriber whose IMS routing number has been dialled, or "".
func BehindIMSPrefix(dialled string, routing *snapshot.Snapshot) string {
	point := routing.Network.SS7
	if point == nil || point.IMSRoutingPrefix == "" {
		return ""
	}
	digits, prefixed := strings.CutPrefix(strings.TrimPrefix(dialled, "+"), strings.TrimPrefix(point.IMSRoutingPrefix, "+"))
	if !prefixed {
		return ""
	}
	// A switch may add the plus or drop it. The digits could then be some country's, unless ours follow them.
	number := NumberAfterPrefix(digits, routing)
	if !strings.HasPrefix(dialled, point.IMSRoutingPrefix) && !routing.IsHomeNumber(number) {
		return ""
	}
	return number
}

// Restored returns the request for the subscriber's own identity. History-Info keeps the number that it had.
func Restored(call *proxy.Call, number string) *message.Message {
	request := call.Request.Clone()
	ims.Retarget(request, ims.PhoneURI(number, call.Routing.Network.Domain))
	return request
}

// TakeFromGateway hands a call for a number that stands for a subscriber to the S-CSCF, as a new terminating call.
func TakeFromGateway(call *proxy.Call, number string, made proxy.Decision) {
	request := Restored(call, number)
	to, found := AsNewCall(call, request)
	if !found {
		call.Report(decision.Refused.Because(NoSCSCF))
		call.Reject(500, "No S-CSCF to Take the Call")
		return
	}
	call.Report(made)
	call.Forward(request, to)
}
