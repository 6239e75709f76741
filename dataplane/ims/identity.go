package ims

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// The private headers of IMS.
const (
	AccessNetworkInfo = "P-Access-Network-Info"
	AssertedIdentity  = "P-Asserted-Identity"
	AssertedService   = "P-Asserted-Service"
	CalledPartyID     = "P-Called-Party-ID"
	ChargingVector    = "P-Charging-Vector"
	ServedUser        = "P-Served-User"
)

// NumberOf returns the E.164 number that a URI spells or is an alias of, or "".
func NumberOf(uri message.URI, routing *snapshot.Snapshot) string {
	if number := ReadNumber(uri).E164(routing); number != "" || !uri.IsSIP() || uri.Params.Has("gr") {
		return number
	}
	return routing.NumberOfAlias(message.Unescape(uri.User), uri.Host)
}

// subscriberNumber is NumberOf for a subscriber's identity. That is not dialled, so its bare digits may also be an
// IMSI, or an MSISDN of another country.
func subscriberNumber(uri message.URI, routing *snapshot.Snapshot) string {
	number, written := NumberOf(uri, routing), ReadNumber(uri)
	digits := written.Dialled
	switch {
	case digits == "" || written.IsGlobal() || written.Context() != "" || routing.IsHomeNumber(number):
		return number
	case len(digits) >= minIMSIDigits && !uri.IsPhone():
		return ""
	}
	_, hasTrunk := cutPrefix(digits, routing.Network.DialPlan.NationalPrefix)
	_, isAbroad := cutPrefix(digits, routing.Network.DialPlan.InternationalPrefix)
	if !hasTrunk && !isAbroad && (len(digits) >= minBareInternationalDigits || routing.IsHomeNumber("+"+digits)) {
		return cmp.Or(Number{Dialled: "+" + digits}.E164(routing), number)
	}
	return number
}

// IsSamePrivate reports whether two private identities are one. The realm is left out, since HSSs rewrite it.
func IsSamePrivate(a, b string) bool {
	a, _, _ = strings.Cut(a, "@")
	b, _, _ = strings.Cut(b, "@")
	return a == b
}

// IsIMSI reports whether a user name has the form of one.
func IsIMSI(user string) bool {
	return len(user) >= minIMSIDigits && len(user) <= maxE164Digits && strings.Trim(user, "0123456789") == ""
}

// MSISDN returns the number that an HSS means by bare digits, or "". They are international (3GPP TS 23.003 §3.3),
// unless the dial plan shows otherwise.
func MSISDN(digits string, routing *snapshot.Snapshot) string {
	dialled := Number{Dialled: digits}.E164(routing)
	if len(digits) < minNationalDigits || routing.IsHomeNumber(dialled) {
		return dialled
	}
	return cmp.Or(Number{Dialled: "+" + digits}.E164(routing), dialled)
}

// NumberIn returns the first number among the addresses in a header, or "".
func NumberIn(m *message.Message, header string, routing *snapshot.Snapshot) string {
	for value := range m.Values(header) {
		address, _ := message.ParseAddress(value)
		if number := NumberOf(address.URI, routing); number != "" {
			return number
		}
	}
	return ""
}

// Caller returns the calling number, or "". What the network asserts outranks what the caller wrote.
func Caller(request *message.Message, routing *snapshot.Snapshot) string {
	if request.Has(AssertedIdentity) {
		return NumberIn(request, AssertedIdentity, routing)
	}
	return NumberIn(request, message.From, routing)
}

// LegOf returns the leg on which an application server is invoked: by P-Served-User (RFC 5502, RFC 8498),
// else by a parameter of the server's own Route entry. As at an S-CSCF, no sign at all means terminating.
func LegOf(request *message.Message, entry message.URI) snapshot.Leg {
	_, served := message.SplitParams(request.Get(ServedUser))
	for _, params := range [...]message.Params{served, entry.Params} {
		for name, value := range params.All() {
			if strings.EqualFold(name, "sescase") || strings.EqualFold(name, "leg") {
				name = value
			}
			switch strings.ToLower(name) {
			case "orig", "orig-cdiv", "originating":
				return snapshot.Originating
			case "term", "terminating":
				return snapshot.Terminating
			}
		}
	}
	return snapshot.Terminating
}

// AssertNumber adds the first tel URI among a user's identities to an assertion that has none. Gateways
// need it to show who is calling. An asserted identity that only lacks its plus gets it.
func AssertNumber(request *message.Message, identities []string) {
	var asserted []string
	var hasNumber, changed bool
	for value := range request.Values(AssertedIdentity) {
		address, _ := message.ParseAddress(value)
		hasNumber = hasNumber || address.URI.Scheme == message.Tel
		digits := ReadNumber(address.URI).Dialled
		if slices.Contains(identities, "tel:+"+digits) || address.URI.Scheme == message.Tel && validTel(address.Text) == "tel:+"+digits {
			value, changed = strings.Replace(value, address.Text, strings.Replace(address.Text, ":", ":+", 1), 1), true
		}
		asserted = append(asserted, value)
	}
	if changed {
		request.Set(AssertedIdentity, strings.Join(asserted, ", "))
	}
	if hasNumber {
		return
	}
	for _, identity := range identities {
		if tel := validTel(identity); tel != "" {
			request.Append(AssertedIdentity, "<"+tel+">")
			return
		}
	}
}

// validTel returns an identity as a tel URI with the plus or the context that RFC 3966 §5.1 requires, or "".
// Another vendor's registrar lists numbers as its HSS wrote them.
func validTel(identity string) string {
	number, isTel := strings.CutPrefix(identity, "tel:")
	switch {
	case !isTel:
		return ""
	case strings.HasPrefix(number, "+") || strings.Contains(number, ";phone-context="):
		return identity
	case len(number) >= minBareInternationalDigits && number[0] != '0':
		return "tel:+" + number
	default:
		return ""
	}
}
