package gsmmap

import (
	"errors"

	"github.com/tandem-ims/tandem/internal/wire/ss7/bearer"
	"github.com/tandem-ims/tandem/internal/wire/ss7/ber"
)

const (
	msisdnTag        ber.Tag = 0x80
	forwardingsTag   ber.Tag = 0x82
	interrogationTag ber.Tag = 0x83
	gatewayTag       ber.Tag = 0x86
	basicServiceTag  ber.Tag = 0xa9
	signalInfoTag    ber.Tag = 0xaa
	camelInfoTag     ber.Tag = 0xab

	bearerServiceTag ber.Tag = 0x82
	teleserviceTag   ber.Tag = 0x83

	// isdnSignals is the protocol ets-300102-1, whose signals are Q.931's information elements.
	isdnSignals = 4
	// maxSignals is the ASN.1's maxSignalInfoLength.
	maxSignals = 200

	allSpeech, telephony = 0x10, 0x11
	// generalSynchronous is the bearer service BS30, which carries video calls.
	generalSynchronous = 0x1f
)

// Question is the argument of SendRoutingInfo.
type Question struct {
	Subscriber, Gateway Address
	// Use is the basic service, as far as Signals do not say otherwise.
	Use bearer.Use
	// Signals are the call's Q.931 information elements, if the switch has any.
	Signals []byte
	// Forwardings is how often the call has been forwarded, up to five.
	Forwardings int
	// ForForwarding asks where to forward a call that has failed, and not where the subscriber is.
	ForForwarding bool
	// StayInCS is suppress-T-CSI, the flag by which a switch asks that nothing divert the call into IMS.
	StayInCS bool
	// Received is the argument as it came. It is what is written, so that passing a question on loses nothing.
	Received []byte
}

// ErrMistyped is a parameter that is not of its operation's type.
var ErrMistyped = errors.New("MAP: the parameter is not SendRoutingInfo's")

// ParseQuestion reads an argument, and passes over what it does not know. It fails with ErrMistyped, or with
// the Error to answer.
func ParseQuestion(parameter []byte) (Question, error) {
	argument, _, _ := ber.Cut(parameter)
	if argument.Tag != ber.Sequence || ber.Check(parameter, levelsRead) != nil {
		return Question{}, ErrMistyped
	}
	q := Question{Received: parameter}
	var hasSubscriber, hasType, hasGateway, validSubscriber, validType bool
	for field := range argument.Children {
		switch field.Tag {
		case msisdnTag:
			q.Subscriber, validSubscriber = parseAddress(field)
			hasSubscriber = true
		case forwardingsTag:
			q.Forwardings, _ = field.Int()
		case interrogationTag:
			kind, readable := field.Int()
			q.ForForwarding, hasType, validType = kind == 1, true, readable && kind>>1 == 0
		case gatewayTag:
			q.Gateway, _ = parseAddress(field)
			hasGateway = true
		case basicServiceTag:
			q.Use = useOf(field)
		case signalInfoTag:
			if protocol, _ := field.Child(ber.Enumerated).Int(); protocol == isdnSignals {
				q.Signals = field.Child(ber.OctetString).Content
			}
		case camelInfoTag:
			q.StayInCS = field.Child(ber.Null).Tag != 0
		}
	}
	switch {
	case !hasSubscriber || !hasType || !hasGateway:
		return Question{}, DataMissing
	case !validSubscriber || !validType:
		return Question{}, UnexpectedDataValue
	}
	if signalled := bearer.UseOf(q.Signals); signalled == bearer.Video || signalled == bearer.Data || q.Use == bearer.Unstated {
		q.Use = signalled
	}
	return q, nil
}

func useOf(group ber.Element) bearer.Use {
	switch code, _, _ := ber.Cut(group.Content); {
	case len(code.Content) == 0:
		return bearer.Unstated
	case code.Tag == teleserviceTag && code.Content[0]&0xf0 == allSpeech:
		return bearer.Speech
	case code.Tag == bearerServiceTag && code.Content[0] == generalSynchronous:
		return bearer.Video
	default:
		return bearer.Data
	}
}

// Encode returns the argument. Data has no one basic service, so the register must work it out from Signals.
func (q *Question) Encode() []byte {
	if q.Received != nil {
		return q.Received
	}
	b, argument := ber.Open(make([]byte, 0, 64), ber.Sequence)
	b = q.Subscriber.appendTo(b, msisdnTag)
	if q.Forwardings > 0 {
		b = ber.AppendInt(b, forwardingsTag, min(q.Forwardings, 5))
	}
	kind := 0
	if q.ForForwarding {
		kind = 1
	}
	b = q.Gateway.appendTo(ber.AppendInt(b, interrogationTag, kind), gatewayTag)
	switch q.Use {
	case bearer.Speech:
		b = ber.Append(b, basicServiceTag, []byte{byte(teleserviceTag), 1, telephony})
	case bearer.Video:
		b = ber.Append(b, basicServiceTag, []byte{byte(bearerServiceTag), 1, generalSynchronous})
	case bearer.Unstated, bearer.Data:
	}
	var field int
	if len(q.Signals) > 0 && len(q.Signals) <= maxSignals {
		b, field = ber.Open(b, signalInfoTag)
		b = ber.Close(ber.Append(ber.AppendInt(b, ber.Enumerated, isdnSignals), ber.OctetString, q.Signals), field)
	}
	if q.StayInCS {
		const phase1 = "\x07\x80" // the flag cannot be sent without naming a phase
		b, field = ber.Open(b, camelInfoTag)
		b = ber.Close(ber.Append(ber.Append(b, ber.BitString, phase1), ber.Null, ""), field)
	}
	return ber.Close(b, argument)
}
