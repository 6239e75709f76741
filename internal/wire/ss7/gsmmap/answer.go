package gsmmap

import (
	"github.com/tandem-ims/tandem/internal/wire/ss7/bcd"
	"github.com/tandem-ims/tandem/internal/wire/ss7/ber"
)

const (
	resultTag       ber.Tag = 0xa3
	imsiTag         ber.Tag = 0x89
	camelRoutingTag ber.Tag = 0xa8
	containerTag    ber.Tag = 0xa0
	extensionsTag   ber.Tag = 0xa0

	forwardedToTag ber.Tag = 0x85
	optionsTag     ber.Tag = 0x86
)

// ForwardingReason is why a call is forwarded.
type ForwardingReason uint8

// The reasons, as ForwardingOptions numbers them.
const (
	NotReachable ForwardingReason = iota
	Busy
	NoReply
	Unconditional
)

// Forwarding is the subscriber's own diversion of a call.
type Forwarding struct {
	To     Address
	Reason ForwardingReason
	// Presented lets the new destination see who forwarded the call.
	Presented bool
}

// Answer is the outcome of SendRoutingInfo: an Error, or else a result.
type Answer struct {
	Error Error

	IMSI string
	// At most one of these has digits.
	RoamingNumber Address
	Forwarding    Forwarding
	// URI is in a private extension. It is whatever the register wrote.
	URI string

	// Received is the result or the error's parameter as it came, and is what is written.
	Received []byte
}

// ParseAnswer reads a result, which may have come in parts. The extension is the content of the object
// identifier under which a URI is looked for.
func ParseAnswer(extension string, parts ...[]byte) (Answer, error) {
	whole, start := ber.Open(nil, resultTag)
	for _, part := range parts {
		result, _, _ := ber.Cut(part)
		if result.Tag != resultTag || ber.Check(part, levelsRead) != nil {
			return Answer{}, ErrMistyped
		}
		whole = append(whole, result.Content...)
	}
	a := Answer{Received: ber.Close(whole, start)}
	result, _, _ := ber.Cut(a.Received)
	for field := range result.Children {
		valid := true
		switch field.Tag {
		case imsiTag:
			a.IMSI = fromTBCD(field.Content)
		case ber.OctetString:
			a.RoamingNumber, valid = parseAddress(field)
		case ber.Sequence:
			a.Forwarding, valid = parseForwarding(field)
		case camelRoutingTag:
			a.Forwarding, valid = parseForwarding(field.Child(ber.Sequence))
		case containerTag:
			a.URI = uriIn(field, extension)
		}
		if !valid {
			return Answer{}, ErrMistyped
		}
	}
	return a, nil
}

func parseForwarding(data ber.Element) (f Forwarding, valid bool) {
	number := data.Child(forwardedToTag)
	if number.Tag == 0 {
		return f, true
	}
	if options := data.Child(optionsTag).Content; len(options) > 0 {
		f.Reason, f.Presented = ForwardingReason(options[0]>>2&3), options[0]&0x40 != 0
	}
	f.To, valid = parseAddress(number)
	return f, valid
}

func uriIn(container ber.Element, extension string) string {
	for private := range container.Child(extensionsTag).Children {
		id, rest, _ := ber.Cut(private.Content)
		value, _, _ := ber.Cut(rest)
		if id.Tag == ber.ObjectID && string(id.Content) == extension &&
			(value.Tag == ber.IA5String || value.Tag == ber.UTF8String || value.Tag == ber.OctetString) {
			return string(value.Content)
		}
	}
	return ""
}

// Encode returns the result, or the error's parameter, which may be empty.
func (a *Answer) Encode(extension string) []byte {
	if a.Received != nil || a.Error != 0 {
		return a.Received
	}
	b, result := ber.Open(make([]byte, 0, 64+len(a.URI)), resultTag)
	var field int
	if a.IMSI != "" {
		b, field = ber.Open(b, imsiTag)
		b = ber.Close(bcd.Append(b, a.IMSI, filler), field)
	}
	if f := a.Forwarding; a.RoamingNumber.Digits != "" {
		b = a.RoamingNumber.appendTo(b, ber.OctetString)
	} else if f.To.Digits != "" {
		options := byte(f.Reason) << 2
		if f.Presented {
			options |= 0x40
		}
		b, field = ber.Open(b, ber.Sequence)
		b = ber.Close(ber.Append(f.To.appendTo(b, forwardedToTag), optionsTag, []byte{options}), field)
	}
	if a.URI != "" {
		var list, private int
		b, field = ber.Open(b, containerTag)
		b, list = ber.Open(b, extensionsTag)
		b, private = ber.Open(b, ber.Sequence)
		b = ber.Close(ber.Append(ber.Append(b, ber.ObjectID, extension), ber.IA5String, a.URI), private, list, field)
	}
	return ber.Close(b, result)
}
