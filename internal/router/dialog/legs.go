package dialog

import (
	"slices"

	"github.com/tandem-ims/tandem/internal/router/b2bua"
	"github.com/tandem-ims/tandem/internal/wire/counted"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// The legs are written for every call that has a record, where JSON would cost a tenth of the call. After the version come
// fields, each a kind and a counted text. A reader passes over a kind that it does not know.
const legsVersion = 1

const (
	callIDField byte = iota + 1
	callerField
	calleeField
	callersTargetField
	calleesTargetField
	// Record-Route entries are in the answer's order: the callee's side, the role's own, and the caller's side.
	calleesRouteField
	ownRouteField
	callersRouteField
)

func encodeLegs(invite, answer *message.Message, isOwn func(recordRoute string) bool) []byte {
	legs := append(make([]byte, 0, 2048), legsVersion)
	legs = appendField(legs, callIDField, answer.CallID)
	legs = appendField(legs, callerField, invite.Get(message.From))
	legs = appendField(legs, calleeField, answer.Get(message.To))
	legs = appendField(legs, callersTargetField, invite.First(message.Contact))
	legs = appendField(legs, calleesTargetField, answer.First(message.Contact))
	side := calleesRouteField
	for route := range answer.Values(message.RecordRoute) {
		if isOwn(route) {
			side = callersRouteField
			legs = appendField(legs, ownRouteField, route)
		} else {
			legs = appendField(legs, side, route)
		}
	}
	return slices.Clone(legs) // only this copy is on the heap
}

func appendField(to []byte, kind byte, text string) []byte {
	return counted.Append(append(to, kind), text)
}

// decodeLegs starts both Route sets with the role's own entries, so that it sees a request of ours as it would an end's.
func decodeLegs(data []byte) (toCaller, toCallee b2bua.Leg, known bool) {
	if len(data) == 0 || data[0] != legsVersion {
		return toCaller, toCallee, false
	}
	for rest := data[1:]; len(rest) > 0; {
		kind := rest[0]
		var field []byte
		field, rest = counted.Cut(rest[1:])
		if field == nil {
			return toCaller, toCallee, false
		}
		text := string(field)
		switch kind {
		case callIDField:
			toCaller.CallID, toCallee.CallID = text, text
		case callerField:
			toCaller.To, toCallee.From = text, text
		case calleeField:
			toCaller.From, toCallee.To = text, text
		case callersTargetField:
			toCaller.RemoteTarget = uriIn(text)
		case calleesTargetField:
			toCallee.RemoteTarget = uriIn(text)
		case calleesRouteField:
			toCallee.RouteSet = append(toCallee.RouteSet, text)
		case ownRouteField:
			toCallee.RouteSet, toCaller.RouteSet = append(toCallee.RouteSet, text), append(toCaller.RouteSet, text)
		case callersRouteField:
			toCaller.RouteSet = append(toCaller.RouteSet, text)
		}
	}
	slices.Reverse(toCallee.RouteSet)
	return toCaller, toCallee, true
}

func uriIn(contact string) string {
	address, _ := message.ParseAddress(contact)
	return address.Text
}
