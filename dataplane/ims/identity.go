package ims

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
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
// need it to show who is calling.
func AssertNumber(request *message.Message, identities []string) {
	for value := range request.Values(AssertedIdentity) {
		if asserted, _ := message.ParseAddress(value); asserted.URI.Scheme == message.Tel {
			return
		}
	}
	for _, identity := range identities {
		if strings.HasPrefix(identity, "tel:") {
			request.Append(AssertedIdentity, "<"+identity+">")
			return
		}
	}
}
