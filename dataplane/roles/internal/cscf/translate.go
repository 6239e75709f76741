package cscf

import (
	"cmp"

	"github.com/tandem-ims/tandem/dataplane/enum"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// RoutingNumber returns the number that a URI is routed by: that of the network it was ported to, or its own.
func RoutingNumber(target message.URI, routing *snapshot.Snapshot) string {
	return cmp.Or(ims.ReadNumber(target).Ported(), ims.NumberOf(target, routing))
}

// Translate gives a request the URI that ENUM has for its number, and then goes on. If DNS fails, or names a
// domain that we have no route to, the number is routed as it stands.
func Translate(call *proxy.Call, resolver enum.Resolver, request *message.Message, then func()) {
	routing := call.Routing
	target, _ := message.ParseURI(request.URI)
	written := ims.ReadNumber(target)
	number := written.E164(routing)
	if resolver == nil || number == "" {
		then()
		return
	}
	resolver.Lookup(number, proxy.Await(call, func(result enum.Result, err error) {
		found, _ := message.ParseURI(result.URI)
		var reason *decision.Reason
		switch {
		case err != nil:
			reason = enumUnavailable
		case result.URI == "":
			reason = noRecord
		case result.PSTN && written.Params.Has("npdi"):
			reason = alreadyDipped // RFC 4694 §5.1
		case result.PSTN || found.IsPhone():
			reason, request.URI = portability, result.URI
		case found.Host == routing.Network.Domain || routing.PeersForDomain(found.Host, ims.ServiceOf(request, ims.OfferIn(request))) != nil:
			reason, request.URI = sipURI, result.URI
		default:
			reason = noRouteToDomain
		}
		call.Report(askedENUM.Because(reason))
		then()
	}))
}
