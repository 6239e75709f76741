package ims

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// HasHeader reports whether a request has a header that matches.
func HasHeader(request *message.Message, match snapshot.HeaderMatch, routing *snapshot.Snapshot) bool {
	name := message.PlainName(match.Name)
	for line := range request.Lines(name) {
		if match.Pattern == "" && (match.Value == "" || strings.EqualFold(line, match.Value)) ||
			match.Pattern != "" && routing.Pattern(match.Pattern).MatchString(line) {
			return true
		}
	}
	return match.Value != "" && request.HasValue(name, match.Value)
}

// RemoveGatewayHeaders removes the headers by which our gateways mark a call, from a request that none of them has sent. A
// request cannot do without some that a policy might match on.
func RemoveGatewayHeaders(request *message.Message, routing *snapshot.Snapshot) {
	for _, match := range routing.GatewayMarks().Headers {
		switch name := message.PlainName(match.Name); strings.ToLower(name) {
		case "via", "from", "to", "call-id", "cseq", "contact", "max-forwards", "route", "record-route", "content-type":
		default:
			if HasHeader(request, match, routing) {
				request.Remove(name)
			}
		}
	}
}
