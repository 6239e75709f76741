// Package tcap reads and writes the messages of the Transaction Capabilities (ITU-T Q.773).
package tcap

import (
	"errors"
	"fmt"

	"github.com/tandem-ims/tandem/internal/wire/ss7/ber"
)

// Kind is the type of a message.
type Kind ber.Tag

// The kinds.
const (
	Begin    Kind = 0x62
	End      Kind = 0x64
	Continue Kind = 0x65
	Abort    Kind = 0x67
)

const (
	originTag      ber.Tag = 0x48
	destinationTag ber.Tag = 0x49
	causeTag       ber.Tag = 0x4a
	dialogueTag    ber.Tag = 0x6b
	componentsTag  ber.Tag = 0x6c

	// maxComponents bounds the work that one message asks for.
	maxComponents = 16
)

// Cause is why the transaction layer aborts. It is one more than on the wire, so that zero is none.
type Cause uint8

// The causes.
const (
	UnknownKind Cause = iota + 1
	UnknownTransaction
	BadlyFormatted
	IncorrectTransaction
	ResourceLimitation
)

// Message is one message of a transaction.
type Message struct {
	Kind Kind
	// Origin and Destination are transaction IDs, of one to four octets.
	Origin, Destination string
	Dialogue            Dialogue
	// Cause is only in an Abort, which then has no Dialogue.
	Cause      Cause
	Components []Component
}

// Fault is why a message cannot be read. At most one of Cause and Reject is set, and says how to refuse it.
// With neither, the dialogue portion is at fault.
type Fault struct {
	Cause  Cause
	Reject *Component
	err    error
}

func (f *Fault) Error() string { return "TCAP: " + f.err.Error() }

// Parse reads a message. With a fault it still returns what it could read, so that the sender can be told.
func Parse(data []byte) (Message, *Fault) {
	tag, body := ber.Peek(data)
	m := Message{Kind: Kind(tag)}
	m.Origin, body = cutID(body, originTag)
	m.Destination, _ = cutID(body, destinationTag)
	whole, rest, err := ber.Cut(data)
	switch {
	case m.Kind != Begin && m.Kind != End && m.Kind != Continue && m.Kind != Abort:
		return m, &Fault{Cause: UnknownKind, err: fmt.Errorf("no message has the tag %#x", tag)}
	case err != nil:
		return m, &Fault{Cause: BadlyFormatted, err: err}
	case len(rest) > 0:
		return m, &Fault{Cause: BadlyFormatted, err: errors.New("octets follow the message")}
	case (m.Origin != "") != (m.Kind == Begin || m.Kind == Continue) || (m.Destination != "") != (m.Kind != Begin):
		return m, &Fault{Cause: IncorrectTransaction, err: errors.New("the transaction IDs do not fit the kind of message")}
	}
	fault := m.readPortions(whole.Content)
	return m, fault
}

func cutID(data []byte, tag ber.Tag) (id string, rest []byte) {
	if e, rest, _ := ber.Cut(data); e.Tag == tag && len(e.Content) >= 1 && len(e.Content) <= 4 {
		return string(e.Content), rest
	}
	return "", data
}

func (m *Message) readPortions(data []byte) *Fault {
	for last := ber.Tag(0); len(data) > 0; {
		portion, rest, err := ber.Cut(data)
		switch {
		case err != nil:
			return &Fault{Cause: BadlyFormatted, err: err}
		case portion.Tag <= last: // their tags ascend
			return &Fault{Cause: IncorrectTransaction, err: errors.New("the portions are out of order")}
		case portion.Tag == originTag || portion.Tag == destinationTag:
		case portion.Tag == causeTag && m.Kind == Abort:
			cause, _ := portion.Int()
			m.Cause = Cause(cause&0x7f) + 1
		case portion.Tag == dialogueTag && m.Cause == 0:
			if m.Dialogue, err = parseDialogue(portion); err != nil {
				return &Fault{err: err}
			}
		case portion.Tag == componentsTag && m.Kind != Abort:
			if fault := m.readComponents(portion.Content); fault != nil {
				return fault
			}
		default:
			return &Fault{Cause: IncorrectTransaction, err: fmt.Errorf("no portion has the tag %#x", portion.Tag)}
		}
		data, last = rest, portion.Tag
	}
	return nil
}

func (m *Message) readComponents(data []byte) *Fault {
	for len(data) > 0 {
		if len(m.Components) == maxComponents {
			return &Fault{Cause: ResourceLimitation, err: errors.New("there are too many components")}
		}
		component, rest, fault := cutComponent(data)
		if fault != nil {
			return fault
		}
		m.Components, data = append(m.Components, component), rest
	}
	return nil
}

// AppendTo appends the message's wire form to a buffer.
func (m *Message) AppendTo(b []byte) []byte {
	b, whole := ber.Open(b, ber.Tag(m.Kind))
	if m.Origin != "" {
		b = ber.Append(b, originTag, m.Origin)
	}
	if m.Destination != "" {
		b = ber.Append(b, destinationTag, m.Destination)
	}
	if m.Cause != 0 {
		b = ber.AppendInt(b, causeTag, int(m.Cause-1))
	}
	if m.Dialogue.Kind != 0 {
		b = m.Dialogue.appendTo(b)
	}
	if len(m.Components) > 0 {
		var portion int
		b, portion = ber.Open(b, componentsTag)
		for i := range m.Components {
			b = m.Components[i].appendTo(b)
		}
		b = ber.Close(b, portion)
	}
	return ber.Close(b, whole)
}
