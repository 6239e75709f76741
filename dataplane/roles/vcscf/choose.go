package vcscf

import (
	"cmp"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// destination is where a looped-back call goes. It has no peers if that is our own core, or nowhere.
type destination struct {
	uri       string
	peers     []*snapshot.Peer
	reason    *decision.Reason
	emergency bool
}

// choose decides where a call to a URI goes.
func choose(request *message.Message, agreement *snapshot.Agreement, routing *snapshot.Snapshot) (destination, *refusal) {
	target, _ := message.ParseURI(request.URI)
	service := ims.ServiceOf(request, ims.OfferIn(request))
	route := destination{uri: request.URI}
	switch written := ims.ReadNumber(target); {
	case ims.IsEmergency(target, &routing.Network.DialPlan):
		route.peers, route.reason, route.emergency = routing.EmergencyPeers(), emergency, true
	case written.Dialled != "":
		if refused := route.byNumber(written, service, agreement, routing); refused != nil {
			return route, refused
		}
		if peers := routing.PeersForDomain(target.Host, service); peers != nil && !target.IsPhone() && route.reason == byPrefix {
			route.peers, route.reason = peers, byDomain
		}
	case snapshot.HasAnyPrefix(cmp.Or(ims.NumberOf(target, routing), message.Unescape(target.User)), agreement.BarredPrefixes):
		return route, barred
	case target.IsPhone():
		// The next hop might read a number in what we cannot, and so dial past the bars.
		return route, &refusal{badNumber, 484, "Address Incomplete"}
	case strings.EqualFold(target.Host, routing.Network.Domain) || ims.NumberOf(target, routing) != "":
		route.reason = homeSubscriber
	default:
		route.peers, route.reason = routing.PeersForDomain(target.Host, service), byDomain
	}
	return route, nil
}

var barred = forbid(barredDestination, "Destination Is Barred")

func (d *destination) byNumber(written ims.Number, service snapshot.Service, agreement *snapshot.Agreement, routing *snapshot.Snapshot) *refusal {
	shortCode := routing.Network.DialPlan.ShortCodes[written.Dialled]
	number, ported := cmp.Or(shortCode, written.E164(routing)), written.Ported()
	switch {
	case routing.HasRoutingPrefix(written.Dialled) || routing.HasRoutingPrefix(number):
		return forbid(internalPrefix, "Routing Prefixes Cannot Be Dialled")
	case number == "" || shortCode == "" && !written.IsGlobal() && isInHomePlan(written, agreement):
		return &refusal{badNumber, 484, "Address Incomplete"}
	case snapshot.HasAnyPrefix(number, agreement.BarredPrefixes) || snapshot.HasAnyPrefix(ported, agreement.BarredPrefixes):
		return barred
	}
	if !written.IsGlobal() {
		// The next hop must dial the number that we checked, whatever its own plan would make of it.
		d.uri = ims.PhoneURI(number, routing.Network.Domain)
	}
	if routed := cmp.Or(ported, number); routing.IsHomeNumber(routed) {
		d.reason = homeSubscriber
	} else {
		d.peers, d.reason = routing.PeersForNumber(routed, service), byPrefix
	}
	return nil
}

// isInHomePlan reports whether a local number belongs to the partner's dial plan, which we do not know.
func isInHomePlan(written ims.Number, agreement *snapshot.Agreement) bool {
	context := written.Context()
	return !written.IsGeoLocal() && (context == agreement.Domain || strings.HasSuffix(context, "."+agreement.Domain))
}
