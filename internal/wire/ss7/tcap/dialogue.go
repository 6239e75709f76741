package tcap

import (
	"errors"

	"github.com/tandem-ims/tandem/internal/wire/ss7/ber"
)

// DialogueKind is the type of a dialogue portion.
type DialogueKind ber.Tag

// The kinds of dialogue portion.
const (
	Request  DialogueKind = 0x60
	Response DialogueKind = 0x61
	// Abandon is written as the provider's, which is how a dialogue portion that cannot be read is refused.
	Abandon DialogueKind = 0x64
)

const (
	// structuredDialogue is the object identifier 0.0.17.773.1.1.1.
	structuredDialogue = "\x00\x11\x86\x05\x01\x01\x01"

	singleTypeTag  ber.Tag = 0xa0
	versionTag     ber.Tag = 0x80
	abortSourceTag ber.Tag = 0x80
	contextTag     ber.Tag = 0xa1
	resultTag      ber.Tag = 0xa2
	diagnosticTag  ber.Tag = 0xa3
	byUserTag      ber.Tag = 0xa1

	maxContextLength = 32
)

// Dialogue agrees on the application context. Its Kind is zero where a message has none.
type Dialogue struct {
	Kind DialogueKind
	// Context is the content of an object identifier.
	Context string
	// Refused is a Response that does not support the context asked for. It may name another.
	Refused bool
}

func parseDialogue(portion ber.Element) (Dialogue, error) {
	if err := ber.Check(portion.Content, 4); err != nil {
		return Dialogue{}, err
	}
	external := portion.Child(ber.External)
	if string(external.Child(ber.ObjectID).Content) != structuredDialogue {
		return Dialogue{}, errors.New("the dialogue portion is not of a structured dialogue")
	}
	unit, _, _ := ber.Cut(external.Child(singleTypeTag).Content)
	d := Dialogue{Kind: DialogueKind(unit.Tag)}
	if d.Kind == Abandon {
		return d, nil
	}
	d.Context = string(unit.Child(contextTag).Child(ber.ObjectID).Content)
	result, hasResult := unit.Child(resultTag).Child(ber.Integer).Int()
	if d.Context == "" || len(d.Context) > maxContextLength || d.Kind != Request && (d.Kind != Response || !hasResult) {
		return Dialogue{}, errors.New("the dialogue portion is neither a request nor a response")
	}
	d.Refused = d.Kind == Response && result != 0
	return d, nil
}

func (d Dialogue) appendTo(b []byte) []byte {
	const version1, byProvider = "\x07\x80", 1
	b, portion := ber.Open(b, dialogueTag)
	b, external := ber.Open(b, ber.External)
	b, single := ber.Open(ber.Append(b, ber.ObjectID, structuredDialogue), singleTypeTag)
	b, unit := ber.Open(b, ber.Tag(d.Kind))
	if d.Kind == Abandon {
		return ber.Close(ber.AppendInt(b, abortSourceTag, byProvider), unit, single, external, portion)
	}
	b, context := ber.Open(ber.Append(b, versionTag, version1), contextTag)
	b = ber.Close(ber.Append(b, ber.ObjectID, d.Context), context)
	if d.Kind == Response {
		b = d.appendResult(b)
	}
	return ber.Close(b, unit, single, external, portion)
}

func (d Dialogue) appendResult(b []byte) []byte {
	const rejectedPermanently, contextNotSupported = 1, 2
	var verdict, reason int
	if d.Refused {
		verdict, reason = rejectedPermanently, contextNotSupported
	}
	b, result := ber.Open(b, resultTag)
	b, diagnostic := ber.Open(ber.Close(ber.AppendInt(b, ber.Integer, verdict), result), diagnosticTag)
	b, source := ber.Open(b, byUserTag)
	return ber.Close(ber.AppendInt(b, ber.Integer, reason), source, diagnostic)
}
