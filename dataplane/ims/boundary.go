package ims

import (
	"regexp"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// privateHeaders mean something only between nodes that trust each other (RFC 5502, RFC 6050, RFC 7315).
var privateHeaders = []string{ServedUser, AssertedService, ChargingVector, DelegatedService}

// identityClaims say who a user is, or how far that has been checked, and are believed by the nodes that read them.
var identityClaims = []string{
	AssertedIdentity, "Remote-Party-ID", "P-Profile-Key", "P-Private-Network-Indication", "P-User-Database",
	"P-Charge-Info", "Attestation-Info", "Origination-Id",
}

// PreferredIdentity says which of its identities a handset wants asserted (RFC 3325 §9.2).
const PreferredIdentity = "P-Preferred-Identity"

// EnterTrustDomain removes what an untrusted neighbour has no right to assert.
func EnterTrustDomain(routing *snapshot.Snapshot, m *message.Message) {
	for _, header := range identityClaims {
		m.Remove(header)
	}
	m.Edit(AccessNetworkInfo, func(value string) string {
		if _, params := message.SplitParams(value); params.Has("network-provided") {
			return ""
		}
		return value
	})
	RemovePriority(m)
	removePrivate(routing, m)
	if m.IsRequest() && m.ToTag == "" {
		m.URI = withoutTrafficLeg(m.URI)
		removeVerstat(m)
	} else {
		m.Remove(PreferredIdentity) // only a new request's is read
	}
}

// removeVerstat removes the mark by which a callee's handset shows a caller as verified (3GPP TS 24.229 §7.2A.20). It may
// stand in the URI's user part, after its host, or after the URI.
func removeVerstat(request *message.Message) {
	if from := request.Get(message.From); verstat.MatchString(from) {
		request.Set(message.From, verstat.ReplaceAllString(from, ""))
	}
}

var verstat = regexp.MustCompile(`(?i);\s*verstat\s*=\s*[-a-z]*`)

// The headers that rank a request (RFC 4412, RFC 7090).
const priority, resourcePriority = "Priority", "Resource-Priority"

func isCallbackMark(value string) bool {
	mark, _ := message.SplitParams(value)
	return strings.EqualFold(mark, "psap-callback")
}

// IsCallback reports whether a request says that an emergency centre is calling back.
func IsCallback(request *message.Message) bool {
	for value := range request.Values(priority) {
		if isCallbackMark(value) {
			return true
		}
	}
	return false
}

// ClaimsPriority reports whether a request asks the network to put it before others.
func ClaimsPriority(request *message.Message) bool {
	return request.Has(resourcePriority) || IsCallback(request)
}

// RemovePriority leaves the other values of Priority, which only tell the callee how urgent the caller feels.
func RemovePriority(m *message.Message) {
	m.Remove(resourcePriority)
	m.Edit(priority, func(value string) string {
		if isCallbackMark(value) {
			return ""
		}
		return value
	})
}

// LeaveTrustDomain removes what an untrusted neighbour has no right to see. That includes the asserted
// identity of a user who asked for privacy (RFC 3325 §7).
func LeaveTrustDomain(routing *snapshot.Snapshot, m *message.Message) {
	for value := range m.Values("Privacy") {
		if privacy := message.Params(strings.ToLower(value)); privacy.Has("id") || privacy.Has("header") {
			m.Remove(AssertedIdentity)
			break
		}
	}
	m.Remove(AccessNetworkInfo)
	removePrivate(routing, m)
}

func removePrivate(routing *snapshot.Snapshot, m *message.Message) {
	for _, header := range privateHeaders {
		m.Remove(header)
	}
	RemoveOwnMarks(m)
	RemoveLoopbackMarks(m, routing)
}

// RemoveOwnMarks removes what means something only between one operator's nodes.
func RemoveOwnMarks(m *message.Message) {
	m.Remove("P-Charging-Function-Addresses")
	m.Remove(CSTransit)
}

// CSTransit is our own mark on a call that has been through the gateway. It stands in for a prefix on the
// calling number, once that has been removed.
const CSTransit = "Tandem-CS-Transit"
