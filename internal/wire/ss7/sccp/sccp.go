// Package sccp reads and writes the connectionless messages of the Signalling Connection Control Part, in
// its ITU form (ITU-T Q.713).
package sccp

import (
	"errors"
	"fmt"
)

const (
	unitdata                = 0x09
	unitdataService         = 0x0a
	extendedUnitdata        = 0x11
	extendedUnitdataService = 0x12

	inSequence    = 0x01
	returnOnError = 0x80
	maxHops       = 15

	segmentationParameter = 0x10
	firstSegment          = 0x80
	segmentInSequence     = 0x40

	// maxMessage is what a narrowband link carries after its routing label. There may be one on the way.
	maxMessage  = 268
	maxSegments = 16
)

// UnequippedUser is the cause for returning a message to a subsystem that is not here.
const UnequippedUser = 4

// Message is data for a subsystem, or such data coming back undelivered.
type Message struct {
	Called, Calling Address
	Data            []byte
	// WantsReturn asks for the message back if it cannot be delivered.
	WantsReturn bool
	// Returned is such a message, and Cause says why.
	Returned bool
	Cause    uint8
	// Segment is zero unless Data is only a part.
	Segment Segment
}

// Segment places a part of a message (Q.713 §3.17).
type Segment struct {
	Present, First bool
	Remaining      uint8
	Reference      [3]byte
}

var errTruncated = errors.New("SCCP: a pointer or a length leads beyond the message")

// Parse reads a message. Its Data points into what was parsed.
func Parse(data []byte) (m Message, err error) {
	if len(data) < 5 {
		return m, errTruncated
	}
	pointers, extended := 2, data[0] == extendedUnitdata || data[0] == extendedUnitdataService
	switch data[0] {
	case unitdata, extendedUnitdata:
		m.WantsReturn = data[1]&returnOnError != 0
	case unitdataService, extendedUnitdataService:
		m.Returned, m.Cause = true, data[1]
	default:
		return m, fmt.Errorf("SCCP: messages of type %#x are not supported", data[0])
	}
	if extended {
		pointers++ // after the hop counter
	}
	called, calling := pointedTo(data, pointers), pointedTo(data, pointers+1)
	m.Data = pointedTo(data, pointers+2)
	if len(called) == 0 || len(calling) == 0 || len(m.Data) == 0 {
		return Message{}, errTruncated
	}
	if len(called) > maxAddress || len(calling) > maxAddress {
		return Message{}, errors.New("SCCP: an address is too long")
	}
	m.Called, m.Calling = Address(called), Address(calling)
	if extended {
		m.Segment, err = readOptional(data, pointers+3)
	}
	return m, err
}

// pointedTo returns nil for a parameter that is not there.
func pointedTo(data []byte, pointer int) []byte {
	if pointer >= len(data) || data[pointer] == 0 {
		return nil
	}
	at := pointer + int(data[pointer])
	if at >= len(data) || at+1+int(data[at]) > len(data) {
		return nil
	}
	return data[at+1 : at+1+int(data[at])]
}

func readOptional(data []byte, pointer int) (s Segment, err error) {
	if pointer >= len(data) || pointer+int(data[pointer]) > len(data) {
		return s, errTruncated
	} else if data[pointer] == 0 {
		return s, nil
	}
	for rest := data[pointer+int(data[pointer]):]; len(rest) > 0 && rest[0] != 0; rest = rest[2+int(rest[1]):] {
		if len(rest) < 2 || 2+int(rest[1]) > len(rest) {
			return s, errTruncated
		}
		if rest[0] == segmentationParameter && rest[1] == 4 {
			s = Segment{true, rest[2]&firstSegment != 0, rest[2] & 0x0f, [3]byte(rest[3:6])}
		}
	}
	return s, nil
}

// Encode returns the message's wire form: in segments if it is long, and nil if it is too long even so, or
// an address is. The reference's low three octets must differ from those of other recent messages.
func (m *Message) Encode(reference uint32) [][]byte {
	if len(m.Called) > maxAddress || len(m.Calling) > maxAddress {
		return nil
	}
	kind, class := byte(unitdata), byte(inSequence)
	if m.Returned {
		kind, class = unitdataService, m.Cause
	} else if m.WantsReturn {
		class |= returnOnError
	}
	addresses := len(m.Called) + len(m.Calling)
	if size := 8 + addresses + len(m.Data); len(m.Data) <= 255 && (size <= maxMessage || m.Returned) {
		b := append(make([]byte, 0, size), kind, class, 3, octet(3+len(m.Called)), octet(3+addresses))
		return [][]byte{m.appendParameters(b, m.Data)}
	}
	// The pointer to the optional part has one octet, which bounds a segment before maxMessage does.
	capacity := 251 - addresses
	count := (len(m.Data) + capacity - 1) / capacity
	if count > maxSegments || m.Returned {
		return nil
	}
	segments := make([][]byte, count)
	for i := range segments {
		part := m.Data[i*capacity : min((i+1)*capacity, len(m.Data))]
		place := segmentInSequence | octet(count-1-i)
		if i == 0 {
			place |= firstSegment
		} else {
			class &^= returnOnError
		}
		b := []byte{extendedUnitdata, class, maxHops, 4, octet(4 + len(m.Called)), octet(4 + addresses), octet(4 + addresses + len(part))}
		segments[i] = append(m.appendParameters(b, part), segmentationParameter, 4, place, byte(reference&0xff), byte(reference>>8&0xff), byte(reference>>16&0xff), 0)
	}
	return segments
}

// octet takes a length, a pointer or a count that Encode has bounded.
func octet(value int) byte { return byte(value & 0xff) }

func (m *Message) appendParameters(b, data []byte) []byte {
	b = append(append(b, octet(len(m.Called))), m.Called...)
	b = append(append(b, octet(len(m.Calling))), m.Calling...)
	return append(append(b, octet(len(data))), data...)
}

// StatusReply returns the answer to a management message that tests whether a subsystem is there
// (Q.713 §5.3), and which subsystem that is. It returns nil for any other.
func StatusReply(data []byte) ([]byte, Subsystem) {
	const allowed, statusTest = 1, 3
	if len(data) < 5 || data[0] != statusTest {
		return nil, 0
	}
	return append([]byte{allowed}, data[1:5]...), Subsystem(data[1])
}
