// Package isup reads and writes the ISDN User Part's messages for a basic call (ITU-T Q.763), as SIP carries
// them: from the message type on, with no circuit code (RFC 3204).
package isup

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Kind is the type of a message.
type Kind uint8

// The kinds.
const (
	IAM Kind = 0x01
	ACM Kind = 0x06
	CON Kind = 0x07
	ANM Kind = 0x09
	REL Kind = 0x0c
	RLC Kind = 0x10
	CPG Kind = 0x2c
)

// layouts give the length of each kind's fixed part, and whether it has a mandatory variable parameter.
var layouts = map[Kind]struct {
	fixed    int
	variable bool
}{IAM: {5, true}, ACM: {2, false}, CON: {2, false}, ANM: {}, REL: {0, true}, RLC: {}, CPG: {1, false}}

// Code names an optional parameter.
type Code uint8

// The codes.
const (
	AccessTransport        Code = 0x03
	CallingNumber          Code = 0x0a
	RedirectingNumber      Code = 0x0b
	RedirectionInformation Code = 0x13
	UserService            Code = 0x1d
	OriginalCalledNumber   Code = 0x28
	BackwardOptions        Code = 0x29
	GenericNumber          Code = 0xc0
)

const (
	// maxLength is what two segments of ISUP can hold.
	maxLength = 544
	// maxVariable is the longest variable parameter that a pointer of one octet can pass.
	maxVariable = 253
)

// Message keeps every parameter, known or not, in the order in which it came.
type Message struct {
	Kind  Kind
	Fixed []byte
	// Variable is the called number of an IAM, or the cause of a REL.
	Variable []byte
	Optional []Parameter
}

// Parameter is an optional parameter.
type Parameter struct {
	Code  Code
	Value []byte
}

var errTruncated = errors.New("ISUP: a pointer or a length leads beyond the message")

// Parse reads a message, whose values point into the data.
func Parse(data []byte) (Message, error) {
	if len(data) == 0 {
		return Message{}, errTruncated
	} else if len(data) > maxLength {
		return Message{}, fmt.Errorf("ISUP: a message cannot have %d octets", len(data))
	}
	m := Message{Kind: Kind(data[0])}
	layout, known := layouts[m.Kind]
	pointer := 1 + layout.fixed
	if !known {
		return Message{}, fmt.Errorf("ISUP: messages of type %#x are not supported", data[0])
	} else if pointer >= len(data) {
		return Message{}, errTruncated
	}
	m.Fixed = data[1:pointer]
	if layout.variable {
		at := pointer + int(data[pointer])
		if at < pointer+2 || at >= len(data) || at+1+int(data[at]) > len(data) {
			return Message{}, errTruncated
		} else if data[at] > maxVariable {
			return Message{}, errors.New("ISUP: a parameter is too long to point beyond")
		}
		m.Variable, pointer = data[at+1:at+1+int(data[at])], pointer+1
	}
	if data[pointer] == 0 {
		return m, nil
	}
	rest := data[min(pointer+int(data[pointer]), len(data)):]
	for len(rest) > 1 && rest[0] != 0 && 2+int(rest[1]) <= len(rest) {
		end := 2 + int(rest[1])
		m.Optional, rest = append(m.Optional, Parameter{Code(rest[0]), rest[2:end]}), rest[end:]
	}
	if len(rest) == 0 || rest[0] != 0 {
		return Message{}, errTruncated
	}
	return m, nil
}

// Encode returns the wire form, or nil if a parameter is too long for it.
func (m Message) Encode() []byte {
	isTooLong := func(p Parameter) bool { return len(p.Value) > math.MaxUint8 }
	if len(m.Variable) > maxVariable || slices.ContainsFunc(m.Optional, isTooLong) {
		return nil
	}
	b := append([]byte{byte(m.Kind)}, m.Fixed...)
	hasVariable, toOptional := layouts[m.Kind].variable, byte(1)
	if hasVariable {
		b, toOptional = append(b, 2), 2+lengthOctet(m.Variable)
	}
	if len(m.Optional) == 0 {
		toOptional = 0
	}
	b = append(b, toOptional)
	if hasVariable {
		b = append(append(b, lengthOctet(m.Variable)), m.Variable...)
	}
	for _, parameter := range m.Optional {
		b = append(append(b, byte(parameter.Code), lengthOctet(parameter.Value)), parameter.Value...)
	}
	if len(m.Optional) > 0 {
		b = append(b, 0)
	}
	return b
}

func lengthOctet(value []byte) byte { return byte(len(value) & math.MaxUint8) }

// Get returns the value of an optional parameter, or nil.
func (m Message) Get(code Code) []byte {
	for _, parameter := range m.Optional {
		if parameter.Code == code {
			return parameter.Value
		}
	}
	return nil
}

// With returns the message with an optional parameter replaced or added.
func (m Message) With(code Code, value []byte) Message {
	m.Optional = slices.Clone(m.Optional)
	if i := slices.IndexFunc(m.Optional, func(p Parameter) bool { return p.Code == code }); i >= 0 {
		m.Optional[i].Value = value
	} else {
		m.Optional = append(m.Optional, Parameter{code, value})
	}
	return m
}
