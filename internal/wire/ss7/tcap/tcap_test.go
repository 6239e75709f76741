package tcap_test

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"

	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/ber"
	"github.com/tandem-ims/tandem/internal/wire/ss7/tcap"
)

const (
	definite   = "6230 48020a0b 6b1e281c 060700118605010101 a011600f 80020780 a109060704000001000503 6c0a a108 0201fe 020116 0500"
	indefinite = "6280 48020a0b 6b802880 060700118605010101 a0806080 a180060704000001000503 0000 0000 0000 0000 0000" +
		"6c80 a180 0201fe 800101 020116 0500 0000 0000 0000"
)

var begin = tcap.Message{
	Kind: tcap.Begin, Origin: "\x0a\x0b", Dialogue: tcap.Dialogue{Kind: tcap.Request, Context: "\x04\x00\x00\x01\x00\x05\x03"},
	Components: []tcap.Component{{Kind: tcap.Invoke, ID: -2, Code: 22, Parameter: []byte{5, 0}}},
}

func TestABeginInEitherFormOfLength(t *testing.T) {
	wiretest.Same(t, begin.AppendTo(nil), wiretest.Hex(definite))
	for _, form := range []string{definite, indefinite} {
		got, fault := tcap.Parse(wiretest.Hex(form))
		if fault != nil {
			t.Fatal(fault)
		}
		wiretest.Same(t, got, begin)
	}
}

func TestATruncatedMessageCanStillBeAborted(t *testing.T) {
	for _, form := range []string{definite, indefinite} {
		data := wiretest.Hex(form)
		for length := 6; length < len(data); length++ {
			if m, fault := tcap.Parse(data[:length]); fault == nil || fault.Cause != tcap.BadlyFormatted || m.Origin != begin.Origin {
				t.Errorf("%x gives %+v and %v", data[:length], m, fault)
			}
		}
	}
}

func TestEachFaultSaysHowToRefuseIt(t *testing.T) {
	in := func(portions ...[]byte) []byte {
		return ber.Append(nil, 0x62, append(wiretest.Hex("480101"), bytes.Join(portions, nil)...))
	}
	components := func(text string) []byte { return ber.Append(nil, 0x6c, wiretest.Hex(text)) }
	deep := ber.Append(nil, 0x6c, ber.Append(nil, 0xa1, append(wiretest.Hex("020105 020116"), wiretest.Nested(500)...)))
	for name, c := range map[string]struct {
		data    []byte
		cause   tcap.Cause
		problem tcap.Problem
		id      int
	}{
		"unknown kind":    {data: wiretest.Hex("6303 480101"), cause: tcap.UnknownKind},
		"trailing octets": {data: append(in(), 1), cause: tcap.BadlyFormatted},
		"long ID":         {data: wiretest.Hex("6207 48050102030405"), cause: tcap.IncorrectTransaction},
		"two IDs":         {data: in(wiretest.Hex("490101")), cause: tcap.IncorrectTransaction},
		"repeated":        {data: in(components(""), components("")), cause: tcap.IncorrectTransaction},
		"many components": {data: in(ber.Append(nil, 0x6c, bytes.Repeat(wiretest.Hex("a106020101020116"), 17))), cause: tcap.ResourceLimitation},
		"bad dialogue":    {data: in(wiretest.Hex("6b02 2800"))},
		"deep":            {data: in(deep), problem: tcap.BadStructure, id: 5},
		"over-long":       {data: in(components("a17f 020105")), problem: tcap.BadStructure, id: 5},
		"no such kind":    {data: in(components("a503 020105")), problem: tcap.UnknownComponent, id: 5},
		"no code":         {data: in(components("a103 020105")), problem: tcap.MistypedComponent, id: 5},
		"no ID":           {data: in(components("a100")), problem: tcap.MistypedComponent, id: tcap.NoID},
	} {
		_, fault := tcap.Parse(c.data)
		if fault == nil {
			t.Fatalf("%s is accepted", name)
		}
		var reject tcap.Component
		if fault.Reject != nil {
			reject = *fault.Reject
		}
		if fault.Cause != c.cause || reject.Problem != c.problem || reject.ID != c.id {
			t.Errorf("%s: %v has the cause %d and the reject %+v", name, fault, fault.Cause, reject)
		}
	}
}

func anyComponent(t *rapid.T) tcap.Component {
	c := tcap.Component{
		Kind: rapid.SampledFrom([]tcap.ComponentKind{tcap.Invoke, tcap.Result, tcap.PartialResult, tcap.Error, tcap.Reject}).Draw(t, "kind"),
		ID:   int(rapid.Int8().Draw(t, "id")),
	}
	if c.Kind == tcap.Reject {
		c.Problem = rapid.SampledFrom([]tcap.Problem{tcap.BadStructure, tcap.MistypedParameter}).Draw(t, "problem")
		return c
	}
	c.Code = rapid.IntRange(0, 300).Draw(t, "code")
	if rapid.Bool().Draw(t, "has a parameter") {
		c.Parameter = ber.Append(nil, ber.OctetString, wiretest.Octets(0, 300).Draw(t, "parameter"))
	}
	return c
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	wiretest.Check(t, func(t *rapid.T) {
		m := tcap.Message{Kind: rapid.SampledFrom([]tcap.Kind{tcap.Begin, tcap.Continue, tcap.End, tcap.Abort}).Draw(t, "kind")}
		if m.Kind == tcap.Begin || m.Kind == tcap.Continue {
			m.Origin = string(wiretest.Octets(1, 4).Draw(t, "origin"))
		}
		if m.Kind != tcap.Begin {
			m.Destination = string(wiretest.Octets(1, 4).Draw(t, "destination"))
		}
		context := string(wiretest.Octets(1, 12).Draw(t, "context"))
		m.Dialogue = rapid.SampledFrom([]tcap.Dialogue{
			{}, {Kind: tcap.Abandon}, {Kind: tcap.Request, Context: context}, {Kind: tcap.Response, Context: context}, {Kind: tcap.Response, Context: context, Refused: true},
		}).Draw(t, "dialogue")
		if m.Kind != tcap.Abort {
			m.Components = rapid.SliceOfN(rapid.Custom(anyComponent), 0, 3).Draw(t, "components")
		} else if m.Dialogue.Kind == 0 {
			m.Cause = tcap.Cause(rapid.IntRange(0, 5).Draw(t, "cause"))
		}
		got, fault := tcap.Parse(m.AppendTo(nil))
		if fault != nil {
			t.Fatal(fault)
		}
		wiretest.Same(t, got, m)
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{definite, indefinite, "6706 490101 4a0102", "6411 490101 6c0c a20a 020101 3005 020116 a300"} {
		f.Add(wiretest.Hex(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, fault := tcap.Parse(data)
		if fault != nil || len(data) > 8192 {
			return
		}
		again, fault := tcap.Parse(m.AppendTo(nil))
		if fault != nil {
			t.Fatal(fault)
		}
		wiretest.Same(t, again, m)
	})
}
