// Package ber reads and writes the Basic Encoding Rules (ITU-T X.690), as far as TCAP and MAP use them.
// encoding/asn1 will not do, since it refuses the indefinite lengths that switches send.
package ber

import (
	"errors"
	"math/bits"
	"slices"
)

// Tag is an element's identifier octets. Most have only one, and only those can be written.
type Tag uint32

// The universal tags.
const (
	Integer     Tag = 0x02
	BitString   Tag = 0x03
	OctetString Tag = 0x04
	Null        Tag = 0x05
	ObjectID    Tag = 0x06
	Enumerated  Tag = 0x0a
	UTF8String  Tag = 0x0c
	IA5String   Tag = 0x16
	External    Tag = 0x28
	Sequence    Tag = 0x30
)

const (
	constructed = 0x20
	indefinite  = -1
	// maxDepth is twice what MAP's deepest type needs. It bounds the stack, and how often a byte is scanned.
	maxDepth = 32
)

// The errors.
var (
	ErrTruncated = errors.New("a BER element is longer than what holds it")
	ErrTooDeep   = errors.New("BER elements are nested too deeply")
	ErrMalformed = errors.New("a BER element has an impossible tag or length")
)

// Element is one value. Its slices point into what was parsed.
type Element struct {
	Tag     Tag
	Content []byte
	// Whole is the element as it was written.
	Whole []byte
}

// Cut reads the element that data starts with.
func Cut(data []byte) (e Element, rest []byte, err error) { return cut(data, maxDepth) }

func cut(data []byte, depth int) (Element, []byte, error) {
	tag, length, body, err := header(data)
	switch {
	case err != nil:
		return Element{}, nil, err
	case length > len(body):
		return Element{}, nil, ErrTruncated
	case length != indefinite:
		return Element{tag, body[:length], data[:len(data)-len(body)+length]}, body[length:], nil
	case depth == 0:
		return Element{}, nil, ErrTooDeep
	}
	rest := body
	for len(rest) < 2 || rest[0] != 0 || rest[1] != 0 {
		if _, rest, err = cut(rest, depth-1); err != nil {
			return Element{}, nil, err
		}
	}
	return Element{tag, body[:len(body)-len(rest)], data[:len(data)-len(rest)+2]}, rest[2:], nil
}

func header(data []byte) (tag Tag, length int, body []byte, err error) {
	if len(data) < 2 {
		return 0, 0, nil, ErrTruncated
	}
	tag, body = Tag(data[0]), data[1:]
	for more := tag&0x1f == 0x1f; more; body = body[1:] {
		if len(body) < 2 {
			return 0, 0, nil, ErrTruncated
		} else if tag > 0xffffff {
			return 0, 0, nil, ErrMalformed
		}
		tag, more = tag<<8|Tag(body[0]), body[0]&0x80 != 0
	}
	first, body := int(body[0]), body[1:]
	switch octets := first & 0x7f; {
	case tag == 0 || first == 0x80 && data[0]&constructed == 0:
		return 0, 0, nil, ErrMalformed
	case first < 0x80:
		return tag, first, body, nil
	case first == 0x80:
		return tag, indefinite, body, nil
	case octets > len(body):
		return 0, 0, nil, ErrTruncated
	default:
		for _, octet := range body[:octets] {
			length = length<<8 | int(octet)
			if length >= 1<<23 {
				return 0, 0, nil, ErrMalformed
			}
		}
		return tag, length, body[octets:], nil
	}
}

// Peek returns the tag that data starts with and all that follows its length, whether or not that is complete.
func Peek(data []byte) (Tag, []byte) {
	tag, _, body, _ := header(data)
	return tag, body
}

// Check reports whether data is a series of elements that are well formed down to a level, and nowhere
// nested too deeply. What lies below that level is for its own reader, since some vendors' extensions are not BER.
func Check(data []byte, levels int) error { return check(data, levels, maxDepth) }

func check(data []byte, levels, depth int) error {
	for len(data) > 0 {
		if depth == 0 {
			return ErrTooDeep
		}
		e, rest, err := cut(data, depth)
		if err == nil && data[0]&constructed != 0 {
			err = check(e.Content, levels-1, depth-1)
		}
		if err != nil && (levels > 0 || errors.Is(err, ErrTooDeep)) {
			return err
		}
		data = rest
	}
	return nil
}

// Children yields the elements inside one, up to the first that is malformed. Check finds those.
func (e Element) Children(yield func(Element) bool) {
	for child, rest, err := Cut(e.Content); err == nil && yield(child); {
		child, rest, err = Cut(rest)
	}
}

// Child returns the first element inside this one that has a tag, or else one whose tag is zero.
func (e Element) Child(tag Tag) Element {
	for child := range e.Children {
		if child.Tag == tag {
			return child
		}
	}
	return Element{}
}

// Int reads an INTEGER or an ENUMERATED of up to four octets.
func (e Element) Int() (value int, valid bool) {
	if len(e.Content) == 0 || len(e.Content) > 4 {
		return 0, false
	}
	value = int(e.Content[0]&0x7f) - int(e.Content[0]&0x80) // two's complement
	for _, octet := range e.Content[1:] {
		value = value<<8 | int(octet)
	}
	return value, true
}

// Append appends an element with this content.
func Append[C ~string | ~[]byte](buffer []byte, tag Tag, content C) []byte {
	buffer, start := Open(buffer, tag)
	return Close(append(buffer, content...), start)
}

// AppendInt appends an INTEGER or an ENUMERATED.
func AppendInt(buffer []byte, tag Tag, value int) []byte {
	buffer, start := Open(buffer, tag)
	octets := bits.Len(uint(max(value, ^value)))/8 + 1
	return Close(appendLowOctets(buffer, value, octets), start)
}

func appendLowOctets(buffer []byte, value, octets int) []byte {
	for i := octets - 1; i >= 0; i-- {
		buffer = append(buffer, byte(value>>(8*i)&0xff))
	}
	return buffer
}

// Open begins an element whose content is appended next. Close takes the position that it returns.
func Open(buffer []byte, tag Tag) (longer []byte, start int) {
	return append(buffer, byte(tag&0xff), 0), len(buffer)
}

// Close ends open elements, innermost first.
func Close(buffer []byte, starts ...int) []byte {
	for _, start := range starts {
		length := len(buffer) - start - 2
		if length < 0x80 {
			buffer[start+1] = byte(length & 0x7f)
			continue
		}
		octets := (bits.Len(uint(length)) + 7) / 8
		buffer[start+1] = 0x80 | byte(octets&0x7f)
		buffer = slices.Insert(buffer, start+2, appendLowOctets(make([]byte, 0, 8), length, octets)...)
	}
	return buffer
}
