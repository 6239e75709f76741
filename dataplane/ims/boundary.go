package ims

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// privateHeaders mean something only between nodes that trust each other (RFC 5502, RFC 6050, RFC 7315).
var privateHeaders = []string{ServedUser, AssertedService, ChargingVector, "P-Charging-Function-Addresses", CSTransit, DelegatedService}

// EnterTrustDomain removes what an untrusted neighbour has no right to assert.
func EnterTrustDomain(routing *snapshot.Snapshot, m *message.Message) {
	m.Remove(AssertedIdentity)
	removePrivate(routing, m)
}

// LeaveTrustDomain removes what an untrusted neighbour has no right to see. That includes the asserted
// identity of a user who asked for privacy (RFC 3325 §7).
func LeaveTrustDomain(routing *snapshot.Snapshot, m *message.Message) {
	for value := range m.Values("Privacy") {
		if wishes := message.Params(strings.ToLower(value)); wishes.Has("id") || wishes.Has("header") {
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
	RemoveLoopbackMarks(m, routing)
}

// CSTransit is our own mark on a call that has been through the gateway. It stands in for a prefix on the
// calling number, once that has been removed.
const CSTransit = "Tandem-CS-Transit"
