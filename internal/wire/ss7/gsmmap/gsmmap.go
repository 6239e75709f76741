// Package gsmmap reads and writes SendRoutingInfo, version 3, of the Mobile Application Part (3GPP TS 29.002).
package gsmmap

import (
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/ss7/bcd"
	"github.com/tandem-ims/tandem/internal/wire/ss7/ber"
)

const (
	// SendRoutingInfo is the operation's code.
	SendRoutingInfo = 22
	// Context is the content of the object identifier locationInfoRetrievalContext-v3.
	Context = "\x04\x00\x00\x01\x00\x05\x03"

	// levelsRead are a parameter, its fields and theirs. Private extensions lie deeper.
	levelsRead = 3
)

// Error is the code with which a register refuses.
type Error int

// The errors of SendRoutingInfo.
const (
	UnknownSubscriber           Error = 1
	BearerServiceNotProvisioned Error = 10
	TeleserviceNotProvisioned   Error = 11
	CallBarred                  Error = 13
	ForwardingViolation         Error = 14
	CUGReject                   Error = 15
	FacilityNotSupported        Error = 21
	AbsentSubscriber            Error = 27
	SystemFailure               Error = 34
	DataMissing                 Error = 35
	UnexpectedDataValue         Error = 36
	NumberChanged               Error = 44
	BusySubscriber              Error = 45
	NoSubscriberReply           Error = 46
)

func (e Error) Error() string { return "MAP error " + strconv.Itoa(int(e)) }

// Nature says how an address is to be read.
type Nature uint8

// The natures that we tell apart.
const (
	Unknown       Nature = 0
	International Nature = 1
	National      Nature = 2
)

// MaxDigits is what the nine octets of an ISDN-AddressString hold.
const MaxDigits = 16

// Address is a telephone number. It has no digits where it is absent.
type Address struct {
	Nature Nature
	Digits string
}

// AddressOf returns the address of digits, which a plus makes international.
func AddressOf(number string) Address {
	if digits, global := strings.CutPrefix(number, "+"); global {
		return Address{International, digits}
	}
	return Address{Unknown, number}
}

// String is the reverse of AddressOf.
func (a Address) String() string {
	if a.Nature == International {
		return "+" + a.Digits
	}
	return a.Digits
}

func parseAddress(e ber.Element) (Address, bool) {
	if len(e.Content) < 2 {
		return Address{}, false
	}
	digits := fromTBCD(e.Content[1:])
	return Address{Nature(e.Content[0] >> 4 & 7), digits}, bcd.IsDecimal(digits) && len(digits) <= MaxDigits
}

const filler = 0x0f

func fromTBCD(packed []byte) string {
	return bcd.Digits(packed, len(packed) > 0 && packed[len(packed)-1]>>4 == filler)
}

func (a Address) appendTo(b []byte, tag ber.Tag) []byte {
	const e164 = 0x81
	b, start := ber.Open(b, tag)
	return ber.Close(bcd.Append(append(b, e164|byte(a.Nature)<<4), a.Digits, filler), start)
}
