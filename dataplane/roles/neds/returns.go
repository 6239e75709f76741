package neds

import (
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Claims reports whether a request is from a gateway, for a number with a return prefix or an IMS routing number.
func Claims(call *proxy.Call) bool {
	if !call.IsFrom(snapshot.MGCF) {
		return false
	}
	number, _ := returnedNumber(call)
	return number != ""
}

// returnedNumber returns the subscriber whose way into IMS a call has taken, or "", and which way that is.
func returnedNumber(call *proxy.Call) (number string, way *decision.Reason) {
	target, _ := message.ParseURI(call.Request.URI)
	number = numberBehind(target, call.Routing, snapshot.PrefixSelectionReturn)
	if number != "" {
		return number, returnPrefix
	}
	return isc.BehindIMSPrefix(ims.ReadNumber(target).Dialled, call.Routing), isc.IMSRoutingNumber
}

// numberBehind returns the number that follows a prefix with this use, or "".
func numberBehind(uri message.URI, routing *snapshot.Snapshot, use snapshot.PrefixUse) string {
	dialled := ims.ReadNumber(uri).Dialled
	if prefix := routing.RoutingPrefixOf(dialled); prefix.Use == use {
		return isc.NumberAfterPrefix(dialled[len(prefix.Text):], routing)
	}
	return ""
}

// takeFromGateway hands on a call that CS has sent into IMS. A return number stays in its History-Info, and
// tells NeDS where the call has been when the S-CSCF invokes it.
func takeFromGateway(call *proxy.Call) {
	routing := call.Routing
	number, way := returnedNumber(call)
	isc.TakeFromGateway(call, number, decisionBy(routing.SelectionFor(number, routing.ProfileOf(number), snapshot.Voice), isc.TakenBack, way))
}
