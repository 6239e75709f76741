package vcscf

import (
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/cscf"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Claims reports whether a request that names no role is marked as looped back, in either dialect.
func Claims(call *proxy.Call) bool {
	return ims.IsMarkedLoopback(call.Request, call.Entry) ||
		slices.ContainsFunc(call.Routing.SwapHeaders(), func(header string) bool {
			return call.Request.Has(header) && swappedTarget(call, header) != ""
		})
}

// admit finds the agreement that lets a call in, and its called party. This is where toll fraud would
// enter, so whatever is in doubt is refused.
func admit(call *proxy.Call) (agreement *snapshot.Agreement, called string, refused *refusal) {
	agreement = agreementOf(call)
	if agreement == nil {
		return nil, "", forbid(notPartnersSubscriber, "Caller Is Not a Roaming Partner's")
	}
	if agreement.Dialect == snapshot.RequestURISwap {
		called = swappedTarget(call, agreement.SwapHeader)
	} else if ims.IsMarkedLoopback(call.Request, call.Entry) {
		called = call.Request.URI
	}
	switch {
	case !slices.Contains(call.Senders, call.Routing.Peer(agreement.Peer)):
		refused = forbid(wrongPeer, "Not From the Partner's Peer")
	case !agreement.InboundLoopback:
		refused = forbid(loopbackNotAgreed, "Loopback Is Not Agreed")
	case called == "":
		refused = forbid(notLoopedBack, "Not Marked as Looped Back")
	case agreement.RequireOffer && !cscf.WasOffered(call, agreement.Domain):
		refused = forbid(notOffered, "We Did Not Offer This Call")
	case ims.LoopbackIndicators(call.Request) > 1 || hasBeenHere(call):
		refused = forbid(loopedTwice, "Looped Back Twice")
	}
	return agreement, called, refused
}

// agreementOf returns the agreement with the partner whom every asserted identity belongs to, or nil.
func agreementOf(call *proxy.Call) *snapshot.Agreement {
	routing := call.Routing
	var agreement *snapshot.Agreement
	numbers := make([]string, 0, 2)
	for value := range call.Request.Values(ims.AssertedIdentity) {
		identity, valid := message.ParseAddress(value)
		if !valid {
			return nil
		}
		if number := ims.ReadNumber(identity.URI); number.IsGlobal() {
			numbers = append(numbers, number.Dialled)
		}
		if identity.URI.IsSIP() {
			named := routing.AgreementForDomain(identity.URI.Host)
			if named == nil || agreement != nil && named != agreement {
				return nil
			}
			agreement = named
		}
	}
	for _, sender := range call.Senders {
		if agreement == nil && len(numbers) > 0 {
			agreement = routing.AgreementForNumber(sender.Name, numbers[0])
		}
	}
	if agreement == nil || slices.ContainsFunc(numbers, func(number string) bool { return !owns(agreement, number) }) {
		return nil
	}
	return agreement
}

func owns(agreement *snapshot.Agreement, number string) bool {
	if len(agreement.NumberPrefixes) > 0 {
		return snapshot.HasAnyPrefix(number, agreement.NumberPrefixes)
	}
	return strings.HasPrefix(number[1:], agreement.CountryCode)
}

// swappedTarget returns the called party of a request whose Request-URI has been swapped for ours, or "".
func swappedTarget(call *proxy.Call, swapHeader string) string {
	if target, _ := message.ParseURI(call.Request.URI); !call.IsOurs(target) {
		return ""
	}
	for _, header := range [...]string{swapHeader, ims.CalledPartyID} {
		// A header that still names us is an offer which home has not taken up.
		if called, valid := message.ParseAddress(call.Request.First(header)); valid && !call.IsOurs(called.URI) && !called.URI.HasHeaders {
			return called.Text
		}
	}
	return ""
}

// hasBeenHere reports whether this role has already routed the request, on any replica.
func hasBeenHere(call *proxy.Call) bool {
	for value := range call.Request.Values(message.RecordRoute) {
		if entry, _ := message.ParseAddress(value); strings.EqualFold(entry.URI.User, name) && call.IsOurs(entry.URI) {
			return true
		}
	}
	return false
}
