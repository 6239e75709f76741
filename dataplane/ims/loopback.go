package ims

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// FeatureCaps lists what the proxies on a request's path can do (RFC 6809).
const FeatureCaps = "Feature-Caps"

// LoopbackIndicator marks a call that home has sent back, and confirms it in responses (3GPP TS 24.229 I.4).
const LoopbackIndicator = "+g.3gpp.loopback"

// Our own conventions: the header that names the media services to run, and the URI parameter that proves an offer.
const (
	DelegatedService = "P-Delegated-Service"
	OfferProof       = "offer"
)

const offerIndicator = "+g.3gpp.trf"

// OfferVCSCF offers a roamer's home network a V-CSCF, in the agreement's dialect.
func OfferVCSCF(request *message.Message, agreement *snapshot.Agreement, uri string) {
	if agreement.Dialect == snapshot.RequestURISwap {
		request.Set(agreement.SwapHeader, "<"+uri+">")
	} else {
		request.Prepend(FeatureCaps, "*;"+offerIndicator+`="<`+uri+`;lr>"`)
	}
}

// OfferedVCSCF returns the URI of the V-CSCF that a request offers, or "". An offer with no URI stands for the
// first that the agreement lists.
func OfferedVCSCF(request *message.Message, agreement *snapshot.Agreement) string {
	if agreement.Dialect == snapshot.RequestURISwap {
		offered, _ := message.ParseAddress(request.First(agreement.SwapHeader))
		return offered.Text
	}
	for value := range request.Values(FeatureCaps) {
		_, params := message.SplitParams(value)
		if uri, offers := params.Lookup(offerIndicator); offers && uri == "" && agreement.Outbound != nil {
			return agreement.Outbound.VCSCFs[0]
		} else if offers {
			return strings.Trim(message.Unquote(uri), "<>")
		}
	}
	return ""
}

var (
	// loopbackIndicators are the mark and the offers that lead to it.
	loopbackIndicators = []string{LoopbackIndicator, offerIndicator, "+g.3gpp.home-visited"}
	// Sources differ on how the charging vector spells its flag.
	loopbackFlags = []string{"loopback", "loopback-indication"}
)

// LoopbackIndicators counts the times that a request has been marked as looped back in Feature-Caps.
func LoopbackIndicators(request *message.Message) (count int) {
	for value := range request.Values(FeatureCaps) {
		if _, params := message.SplitParams(value); params.Has(LoopbackIndicator) {
			count++
		}
	}
	return count
}

// IsMarkedLoopback reports whether a request has any of 3GPP's signs of the leg from home to the visited
// network. The entry is the URI by which it addressed us.
func IsMarkedLoopback(request *message.Message, entry message.URI) bool {
	charging := message.Params(request.Get(ChargingVector))
	return LoopbackIndicators(request) > 0 || strings.Contains(strings.ToLower(entry.Params.Get("iotl")), "homea-visiteda") ||
		charging.Has(loopbackFlags[0]) || charging.Has(loopbackFlags[1])
}

// RemoveLoopbackMarks removes the offers and marks of both dialects.
func RemoveLoopbackMarks(m *message.Message, routing *snapshot.Snapshot) {
	m.Edit(FeatureCaps, func(value string) string {
		head, params := message.SplitParams(value)
		switch kept := params.Without(loopbackIndicators...); kept {
		case params:
			return value
		case "":
			return ""
		default:
			return head + kept.Suffix()
		}
	})
	if charging := message.Params(m.Get(ChargingVector)); charging.Without(loopbackFlags...) != charging {
		m.Set(ChargingVector, string(charging.Without(loopbackFlags...)))
	}
	for _, header := range routing.SwapHeaders() {
		m.Remove(header)
	}
}

// withoutTrafficLeg takes the parameter of RFC 7549, which may mark a loopback, out of a URI.
func withoutTrafficLeg(text string) string {
	uri, _ := message.ParseURI(text)
	if !uri.Params.Has("iotl") {
		return text
	}
	return strings.Replace(text, uri.Params.Suffix(), uri.Params.Without("iotl").Suffix(), 1)
}
