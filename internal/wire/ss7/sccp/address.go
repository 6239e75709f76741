package sccp

import (
	"encoding/binary"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/ss7/bcd"
)

// Subsystem is a user of SCCP at a signalling point.
type Subsystem uint8

// The subsystems.
const (
	Management Subsystem = 1
	HLR        Subsystem = 6
	MSC        Subsystem = 8
)

// The bits of an address's first octet (Q.713 §3.4.1).
const (
	hasPointCode     = 0x01
	hasSubsystem     = 0x02
	fullTitle        = 4 << 2
	routeOnSubsystem = 0x40

	// maxAddress is far more than any global title needs, and leaves room for data in every segment.
	maxAddress = 40
)

// Address is a party's address as it is written, so that a reply returns it untouched.
type Address string

// TitleAddress returns the address that is routed on an E.164 number.
func TitleAddress(number string, subsystem Subsystem) Address {
	const e164Even, international = 0x12, 4
	digits := strings.TrimPrefix(number, "+")
	start := []byte{fullTitle | hasSubsystem, byte(subsystem), 0, e164Even - byte(len(digits)%2), international}
	return Address(bcd.Append(start, digits, 0))
}

// PointAddress returns the address that is routed on a point code.
func PointAddress(pointCode uint16, subsystem Subsystem) Address {
	start := []byte{routeOnSubsystem | hasSubsystem | hasPointCode}
	return Address(append(binary.LittleEndian.AppendUint16(start, pointCode), byte(subsystem)))
}

// afterPointCode returns the first octet, and what follows it and any point code.
func (a Address) afterPointCode() (indicator byte, rest Address) {
	if a == "" {
		return 0, ""
	}
	return a[0], a[min(1+2*int(a[0]&hasPointCode), len(a)):]
}

// Subsystem returns zero if the address names none.
func (a Address) Subsystem() Subsystem {
	if indicator, rest := a.afterPointCode(); indicator&hasSubsystem != 0 && rest != "" {
		return Subsystem(rest[0])
	}
	return 0
}

// Title returns the digits of the global title, after a plus if it says that they are international.
func (a Address) Title() string {
	indicator, rest := a.afterPointCode()
	if indicator&hasSubsystem != 0 && rest != "" {
		rest = rest[1:]
	}
	const international = 4
	var odd, global bool
	switch form := indicator >> 2 & 0x0f; {
	case form == 1 && len(rest) > 1:
		odd, global, rest = rest[0]&0x80 != 0, rest[0]&0x7f == international, rest[1:]
	case form == 2 && len(rest) > 1:
		rest = rest[1:]
	case form == 3 && len(rest) > 2:
		odd, rest = rest[1]&0x0f == 1, rest[2:]
	case form == 4 && len(rest) > 3:
		odd, global, rest = rest[1]&0x0f == 1, rest[2]&0x7f == international, rest[3:]
	default:
		return ""
	}
	if global {
		return "+" + bcd.Digits([]byte(rest), odd)
	}
	return bcd.Digits([]byte(rest), odd)
}
