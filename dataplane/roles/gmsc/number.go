package gmsc

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/ss7/bcd"
	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
	"github.com/tandem-ims/tandem/internal/wire/ss7/isup"
)

// dialled returns the called number. The Request-URI outranks the IAM, since a proxy on the way can change
// only the one (RFC 3372 §4.4).
func (a *arrival) dialled() ims.Number {
	target, _ := message.ParseURI(a.request.URI)
	if number := ims.ReadNumber(target); number.Dialled != "" || !a.isSIPI() {
		return number
	}
	return dialledIn(isup.ParseNumber(a.iam.Variable), a.routing)
}

// dialledIn returns an ISUP number as SIP would have it.
func dialledIn(number isup.Number, routing *snapshot.Snapshot) ims.Number {
	digits, plan := number.Digits, &routing.Network.DialPlan
	switch global := "+" + plan.CountryCode + digits; {
	case !bcd.IsDecimal(digits):
		return ims.Number{}
	case number.Nature == isup.International:
		return ims.Number{Dialled: "+" + digits}
	// Switches call a number with a routing prefix national, for want of anything better.
	case number.Nature == isup.National && (routing.IsHomeNumber(global) || !hasPrefix(digits, routing)):
		return ims.Number{Dialled: global}
	default:
		return ims.Number{Dialled: digits}
	}
}

func hasPrefix(dialled string, routing *snapshot.Snapshot) bool {
	return routing.HasRoutingPrefix(dialled) || isc.BehindIMSPrefix(dialled, routing) != ""
}

// prefixOf returns a number's routing prefix and what follows it. It allows for a switch that has added a
// plus, if one of our own numbers follows: otherwise the digits are some country's.
func prefixOf(dialled string, routing *snapshot.Snapshot) (prefix snapshot.RoutingPrefix, rest string) {
	prefix = routing.RoutingPrefixOf(dialled)
	if prefix.Use != 0 {
		return prefix, dialled[len(prefix.Text):]
	}
	digits := strings.TrimPrefix(dialled, "+")
	prefix = routing.RoutingPrefixOf(digits)
	rest = digits[len(prefix.Text):]
	if prefix.Use == 0 || !routing.IsHomeNumber(isc.NumberAfterPrefix(rest[:max(len(rest)-prefix.SuffixDigits, 0)], routing)) {
		return snapshot.RoutingPrefix{}, dialled
	}
	return prefix, rest
}

// e164In returns the number in an ISUP parameter that names a party, or "".
func e164In(number isup.Number, routing *snapshot.Snapshot) string {
	if number.Nature == isup.National && bcd.IsDecimal(number.Digits) {
		number = isup.Number{Nature: isup.International, Digits: routing.Network.DialPlan.CountryCode + number.Digits}
	}
	return dialledIn(number, routing).E164(routing)
}

// fromMAP returns an address as ISUP has it.
func fromMAP(address gsmmap.Address) isup.Number {
	switch address.Nature {
	case gsmmap.International:
		return isup.Number{Nature: isup.International, Digits: address.Digits}
	case gsmmap.National:
		return isup.Number{Nature: isup.National, Digits: address.Digits}
	default:
		return isup.Number{Nature: isup.Unknown, Digits: address.Digits}
	}
}

// uriOf returns the URI of digits that need not be an E.164 number.
func (a *arrival) uriOf(dialled string) string {
	domain := a.routing.Network.Domain
	if !strings.HasPrefix(dialled, "+") {
		dialled += ";phone-context=" + domain
	}
	return ims.PhoneURI(dialled, domain)
}
