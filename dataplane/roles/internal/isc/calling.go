package isc

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// RemoveCallingPrefix takes a gateway's prefix off the calling number, and marks the request instead, so
// that the next server still knows where the call has been. It reports whether there was one.
func RemoveCallingPrefix(request *message.Message, routing *snapshot.Snapshot) (removed bool) {
	for _, prefix := range routing.GatewayMarks().CallingPrefixes {
		restore := func(value string) string {
			restored := withoutPrefix(value, prefix, routing)
			removed = removed || restored != value
			return restored
		}
		request.Edit(ims.AssertedIdentity, restore)
		if from := request.Get(message.From); restore(from) != from {
			request.Set(message.From, restore(from))
		}
	}
	if removed {
		request.Set(ims.CSTransit, "1")
	}
	return removed
}

func withoutPrefix(value, prefix string, routing *snapshot.Snapshot) string {
	address, _ := message.ParseAddress(value)
	rest, prefixed := strings.CutPrefix(ims.ReadNumber(address.URI).Dialled, prefix)
	if !prefixed {
		return value
	}
	// What follows is E.164 digits, which never start with a zero, or else a number as it is dialled.
	if national := routing.Network.DialPlan.NationalPrefix; !strings.HasPrefix(rest, "0") &&
		(national == "" || !strings.HasPrefix(rest, national) || strings.HasPrefix(rest, routing.Network.DialPlan.CountryCode)) {
		rest = "+" + rest
	}
	number := ims.Number{Dialled: rest}.E164(routing)
	switch {
	case number == "":
		return value
	case address.URI.Scheme == message.Tel:
		return address.WithURI("tel:" + number)
	default:
		_, hostOnward, _ := strings.Cut(address.Text, "@")
		return address.WithURI(address.URI.Scheme + ":" + number + "@" + hostOnward)
	}
}
