package neds

import (
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// Claims reports whether a request is from a gateway, for a number with a return prefix.
func Claims(call *proxy.Call) bool {
	return call.IsFrom(snapshot.MGCF) && returnedNumber(call) != ""
}

// returnedNumber returns the subscriber whose return number a call is for, or "".
func returnedNumber(call *proxy.Call) string {
	target, _ := message.ParseURI(call.Request.URI)
	return numberBehind(target, call.Routing, snapshot.PrefixSelectionReturn)
}

// numberBehind returns the number that follows a prefix with this use, or "".
func numberBehind(uri message.URI, routing *snapshot.Snapshot, use snapshot.PrefixUse) string {
	dialled := ims.ReadNumber(uri).Dialled
	if prefix := routing.RoutingPrefixOf(dialled); prefix.Use == use {
		return isc.NumberAfterPrefix(dialled[len(prefix.Text):], routing)
	}
	return ""
}

// restored returns the request for the subscriber's own identity. History-Info keeps the return number, which
// tells NeDS where the call has been when the S-CSCF invokes it.
func restored(call *proxy.Call, number string) *message.Message {
	request := call.Request.Clone()
	ims.Retarget(request, ims.PhoneURI(number, call.Routing.Network.Domain))
	return request
}

// takeFromGateway hands a call that CS has forwarded back to the S-CSCF, as a new terminating call.
func takeFromGateway(call *proxy.Call) {
	routing, number := call.Routing, returnedNumber(call)
	request := restored(call, number)
	to, found := isc.AsNewCall(call, request)
	if !found {
		call.Report(decision(nil, "refused", "no_scscf"))
		call.Reject(500, "No S-CSCF to Take the Call")
		return
	}
	call.Report(decision(routing.SelectionFor(number, routing.ProfileOf(number), snapshot.Voice), "restored", "return_prefix"))
	call.Forward(request, to)
}
