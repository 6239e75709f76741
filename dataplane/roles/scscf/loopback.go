package scscf

import (
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/cscf"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// checkLoopback returns the V-CSCF that a roamer's request goes back to, or else the check that fails.
func checkLoopback(request *message.Message, agreement *snapshot.Agreement, routing *snapshot.Snapshot) (vcscf string, failed *decision.Reason) {
	offer := ims.OfferedVCSCF(request, agreement)
	if offer == "" {
		return "", noOffer
	}
	terms := agreement.Outbound
	vcscf = listedVCSCF(offer, terms)
	if vcscf == "" {
		return "", vcscfNotAgreed
	}
	target, _ := message.ParseURI(request.URI)
	media := ims.OfferIn(request)
	switch {
	case !qualifies(target, agreement, routing):
		return "", destinationNotAgreed
	case terms.ForbidMediaBypass || len(terms.OMRRealms) > 0 && !media.HasRealm(terms.OMRRealms):
		return "", mediaMustComeHome
	case !isVisitedNumber(target, routing) && ims.NumberOf(target, routing) == "" && !strings.EqualFold(target.Host, agreement.Domain):
		return "", notRoutableThere
	case !ims.ServiceOf(request, media).In(terms.Services):
		return "", serviceNotAgreed
	}
	return vcscf, nil
}

// listedVCSCF returns the agreed URI that an offer names, with any proof that came with it, or "".
func listedVCSCF(offer string, terms *snapshot.OutboundLoopback) string {
	offered, valid := message.ParseURI(offer)
	if terms == nil || !valid {
		return ""
	}
	for _, uri := range terms.VCSCFs {
		listed, _ := message.ParseURI(uri)
		if ims.PlainURI(listed) != ims.PlainURI(offered) || listed.Port != offered.Port && listed.Port+offered.Port != 5060 {
			continue
		}
		if proof := offered.Params.Get(ims.OfferProof); proof != "" {
			uri += ";" + ims.OfferProof + "=" + proof
		}
		return uri
	}
	return ""
}

// isVisitedNumber reports whether digits can only be read in the dial plan of the network where they were
// dialled: they are marked so, or are a short code that is none of ours.
func isVisitedNumber(target message.URI, routing *snapshot.Snapshot) bool {
	written := ims.ReadNumber(target)
	return written.IsGeoLocal() || written.Dialled != "" && !strings.ContainsAny(written.Dialled, "+*#") && written.E164(routing) == ""
}

func qualifies(target message.URI, agreement *snapshot.Agreement, routing *snapshot.Snapshot) bool {
	number := ims.NumberOf(target, routing)
	switch {
	case isVisitedNumber(target, routing) || number == "" && strings.EqualFold(target.Host, agreement.Domain):
		return agreement.Outbound.Destinations != snapshot.OtherCountry || agreement.CountryCode != routing.Network.DialPlan.CountryCode
	case routing.IsHomeNumber(number) || number == "" && strings.EqualFold(target.Host, routing.Network.Domain):
		return false
	case agreement.Outbound.Destinations == snapshot.VisitedCountry:
		return strings.HasPrefix(number, "+"+agreement.CountryCode)
	default:
		return agreement.Outbound.Destinations == snapshot.OtherNetwork || !strings.HasPrefix(number, "+"+routing.Network.DialPlan.CountryCode)
	}
}

// looping is a roamer's request once its originating services have run.
type looping struct {
	proxy.Hook
	*session
	agreement *snapshot.Agreement
	record    *outside.CallRecord
	branch    *proxy.Branch
}

func (s *session) routeRoamer(agreement *snapshot.Agreement) {
	ims.ChargeAs(s.request, s.routing.Network.Domain, s.host.NewID)
	l := &looping{session: s, agreement: agreement, record: cscf.Record(s.call, s.systems, s.request, name, agreement.Name)}
	vcscf, failed := checkLoopback(s.request, agreement, s.routing)
	if failed != nil {
		l.routeFromHome(failed)
		return
	}
	request := s.request.Clone()
	delegate(request, agreement.Outbound, s.routing)
	ims.RemoveLoopbackMarks(request, s.routing)
	if agreement.Dialect == snapshot.RequestURISwap {
		request.Set(agreement.SwapHeader, "<"+request.URI+">")
		request.Set(ims.CalledPartyID, "<"+request.URI+">")
		request.URI = vcscf
	} else {
		request.Prepend(message.Route, "<"+vcscf+";lr;iotl=homea-visiteda>")
		request.Prepend(ims.FeatureCaps, "*;"+ims.LoopbackIndicator+`="<`+s.routing.Network.Domain+`>"`)
	}
	s.report(loopedBack, byAgreement, agreement.Name)
	l.record.LoopedBack = true
	l.send(request, vcscf)
}

// send goes straight to a V-CSCF that is a peer of its own, and otherwise through the partner's peer.
func (l *looping) send(request *message.Message, vcscf string) {
	uri, _ := message.ParseURI(vcscf)
	peers := []*snapshot.Peer{l.routing.Peer(l.agreement.Peer)}
	if direct := l.call.PeersAt(uri.Host, uri.Port); len(direct) == 1 && l.routing.Peer(direct[0].Name) != nil {
		peers = direct
	}
	l.branch = l.call.Forward(request, proxy.Target{Peers: peers})
	if !l.agreement.Outbound.NoFallback {
		l.call.AddHooks(l)
		if request.Method == message.Invite {
			l.SetTimer(peers[0].FailoverTimeout * time.Duration(len(peers[0].Endpoints)))
		}
	}
}

// delegate leaves in the request the services that the agreement lists and the call should get.
func delegate(request *message.Message, terms *snapshot.OutboundLoopback, routing *snapshot.Snapshot) {
	target, _ := message.ParseURI(request.URI)
	asked := slices.Collect(request.Values(ims.DelegatedService))
	request.Remove(ims.DelegatedService)
	for _, service := range terms.Delegate {
		if slices.Contains(asked, service.Name) || snapshot.HasAnyPrefix(ims.NumberOf(target, routing), service.CalledPrefixes) {
			request.Append(ims.DelegatedService, service.Name)
		}
	}
}

// Responded falls back only on a 503. A V-CSCF turns its own next hop's into a 500.
func (l *looping) Responded(branch *proxy.Branch, response *message.Message) {
	if branch == l.branch && response.Status == 503 {
		l.fallBack(vcscfUnavailable)
	}
}

func (l *looping) TimedOut() {
	if l.branch.IsSilent() {
		l.fallBack(vcscfSilent)
	}
}

func (l *looping) fallBack(reason *decision.Reason) {
	l.branch.Abandon()
	l.Unhook()
	l.routeFromHome(reason)
}

func (l *looping) routeFromHome(reason *decision.Reason) {
	l.report(routedFromHome, reason, l.agreement.Name)
	l.record.LoopedBack, l.record.Reason = false, reason.Label()
	// A number of the visited network must not be read as one of ours.
	target, _ := message.ParseURI(l.request.URI)
	if written := ims.ReadNumber(target); written.IsGeoLocal() {
		written.Params = message.Params("phone-context=+" + l.agreement.CountryCode)
		number := written.E164(l.routing)
		if number == "" {
			l.refuse(noRoute, 404, "No Route")
			return
		}
		l.request.URI = ims.PhoneURI(number, l.routing.Network.Domain)
	}
	l.translateAndRoute()
}
