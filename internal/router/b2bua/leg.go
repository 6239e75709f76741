// Package b2bua speaks in a user agent's name, which a proxy never does. It acknowledges and releases the answers that a
// caller must not get, and builds the requests that end a call from the middle.
package b2bua

import (
	"slices"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// CompletedElsewhere is the Reason for giving up a branch once another has answered (RFC 3326).
const CompletedElsewhere = `SIP;cause=200;text="Call completed elsewhere"`

// byeSequenceGap puts our BYE after any PRACK or UPDATE that the caller sent in the early dialog.
const byeSequenceGap = 1000

// Leg is what it takes to send a request to one end of a dialog, in the name of the other (RFC 3261 §12.2.1.1).
type Leg struct {
	CallID, From, To string
	RemoteTarget     string
	RouteSet         []string
}

// Request returns a request that has no Via yet.
func (l Leg) Request(method string, sequence uint32) *message.Message {
	request := message.NewRequest(method, l.RemoteTarget, l.From, l.To, l.CallID, sequence)
	request.FromTag, request.ToTag = Tag(l.From), Tag(l.To)
	for _, route := range slices.Backward(l.RouteSet) {
		request.Prepend(message.Route, route)
	}
	return request
}

// Tag returns that of a From or a To header.
func Tag(header string) string {
	address, _ := message.ParseAddress(header)
	return address.Params.Get("tag")
}

// Branch is one target of a proxied INVITE.
type Branch interface {
	// IsOwnEntry reports whether a Record-Route value in the latest response is the proxy's.
	IsOwnEntry(string) bool
	// Originate sends a request of our own.
	Originate(*message.Message)
	// Released is told of an answer that came too late, and has been hung up on.
	Released(answer *message.Message)
	// End leaves the branch with no response for the caller.
	End()
}

// legTo returns the leg to whoever has answered, as it leaves this hop.
func legTo(b Branch, answer *message.Message) Leg {
	contact, _ := message.ParseAddress(answer.First(message.Contact))
	leg := Leg{CallID: answer.CallID, From: answer.Get(message.From), To: answer.Get(message.To), RemoteTarget: contact.Text}
	for route := range answer.Values(message.RecordRoute) {
		if b.IsOwnEntry(route) {
			break
		}
		leg.RouteSet = append(leg.RouteSet, route)
	}
	slices.Reverse(leg.RouteSet)
	return leg
}
