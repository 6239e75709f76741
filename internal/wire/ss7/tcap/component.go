package tcap

import (
	"errors"
	"fmt"
	"math"

	"github.com/tandem-ims/tandem/internal/wire/ss7/ber"
)

// ComponentKind is the type of a component.
type ComponentKind ber.Tag

// The kinds of component.
const (
	Invoke ComponentKind = 0xa1
	Result ComponentKind = 0xa2
	Error  ComponentKind = 0xa3
	Reject ComponentKind = 0xa4
	// PartialResult is followed by more of the same result.
	PartialResult ComponentKind = 0xa7
)

const (
	// NoID is the ID of a Reject whose component had none that could be read.
	NoID = math.MinInt16
	// NoCode is the code of an empty result, and stands for any global one.
	NoCode = math.MinInt32

	linkedIDTag ber.Tag = 0x80
)

// Problem is why a component is rejected: the tag of its class, and then its number.
type Problem uint16

// The problems that we report.
const (
	UnknownComponent  Problem = 0x8000
	MistypedComponent Problem = 0x8001
	BadStructure      Problem = 0x8002
	UnknownOperation  Problem = 0x8101
	MistypedParameter Problem = 0x8102
	TooManyInvokes    Problem = 0x8103
)

// Component is an operation, or its outcome.
type Component struct {
	Kind ComponentKind
	ID   int
	// Code names the operation, or in an Error the error.
	Code int
	// Parameter is a whole BER element, or empty.
	Parameter []byte
	// Problem is only in a Reject.
	Problem Problem
}

func cutComponent(data []byte) (Component, []byte, *Fault) {
	tag, body := ber.Peek(data)
	c := Component{Kind: ComponentKind(tag), ID: NoID}
	first, _, _ := ber.Cut(body)
	if id, _ := first.Int(); first.Tag == ber.Integer && len(first.Content) == 1 {
		c.ID = id
	}
	refuse := func(problem Problem, err error) (Component, []byte, *Fault) {
		return Component{}, nil, &Fault{Reject: &Component{Kind: Reject, ID: c.ID, Problem: problem}, err: err}
	}
	whole, rest, err := ber.Cut(data)
	if err == nil {
		err = ber.Check(whole.Content, 2)
	}
	switch {
	case err != nil:
		return refuse(BadStructure, err)
	case (c.Kind < Invoke || c.Kind > Reject) && c.Kind != PartialResult:
		return refuse(UnknownComponent, fmt.Errorf("no component has the tag %#x", tag))
	case len(whole.Content) == 0 || c.ID == NoID && c.Kind != Reject || !c.readAfterID(whole.Content[len(first.Whole):]):
		return refuse(MistypedComponent, errors.New("a component lacks its ID or its code"))
	}
	return c, rest, nil
}

// readAfterID takes elements that are known to be well formed.
func (c *Component) readAfterID(data []byte) (valid bool) {
	next, rest, _ := ber.Cut(data)
	isResult := c.Kind == Result || c.Kind == PartialResult
	switch {
	case c.Kind == Reject:
		number, _ := next.Int()
		c.Problem = Problem(next.Tag&0xff)<<8 | Problem(number&0x7f)
		return next.Tag&^3 == 0x80
	case c.Kind == Invoke && next.Tag == linkedIDTag:
		next, rest, _ = ber.Cut(rest)
	case isResult && len(data) == 0:
		c.Code = NoCode
		return true
	case isResult && next.Tag == ber.Sequence:
		next, rest, _ = ber.Cut(next.Content)
	case isResult:
		return false
	}
	if parameter, after, _ := ber.Cut(rest); len(after) == 0 {
		c.Parameter = parameter.Whole
	} else {
		return false
	}
	c.Code, valid = next.Int()
	if next.Tag == ber.ObjectID {
		c.Code = NoCode
		return true
	}
	return valid && next.Tag == ber.Integer
}

func (c *Component) appendTo(b []byte) []byte {
	b, whole := ber.Open(b, ber.Tag(c.Kind))
	if c.ID == NoID {
		b = ber.Append(b, ber.Null, "")
	} else {
		b = ber.AppendInt(b, ber.Integer, c.ID)
	}
	switch {
	case c.Kind == Reject:
		b = ber.AppendInt(b, ber.Tag(c.Problem>>8), int(c.Problem&0xff))
	case c.Kind == Invoke || c.Kind == Error:
		b = append(ber.AppendInt(b, ber.Integer, c.Code), c.Parameter...)
	case c.Code != NoCode || len(c.Parameter) > 0:
		var result int
		b, result = ber.Open(b, ber.Sequence)
		b = ber.Close(append(ber.AppendInt(b, ber.Integer, c.Code), c.Parameter...), result)
	}
	return ber.Close(b, whole)
}
