package ber_test

import (
	"errors"
	"testing"

	"pgregory.net/rapid"

	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/ber"
)

func TestEveryFormOfLengthGivesTheSameValue(t *testing.T) {
	for _, form := range []string{"30 03 020107", "30 8103 020107", "30 8400000003 020107", "30 80 020107 0000", "30 80 a180 0000 9f8101 00 020107 0000"} {
		data := wiretest.Hex(form + "ff")
		e, rest, err := ber.Cut(data)
		if value, _ := e.Child(ber.Integer).Int(); err != nil || value != 7 || len(rest) != 1 || len(e.Whole) != len(data)-1 {
			t.Errorf("%s gives %d, %v and the rest %x", form, value, err, rest)
		}
	}
}

func TestWhatIsMalformedOrTooDeepIsRefused(t *testing.T) {
	definite := []byte{}
	for range 40 {
		definite = ber.Append(nil, ber.Sequence, definite)
	}
	for _, c := range []struct {
		data []byte
		want error
	}{
		{wiretest.Hex("30"), ber.ErrTruncated},
		{wiretest.Hex("30 03 0201"), ber.ErrTruncated},
		{wiretest.Hex("30 03 020201"), ber.ErrTruncated},
		{wiretest.Hex("30 80 020107"), ber.ErrTruncated},
		{wiretest.Hex("30 82 01"), ber.ErrTruncated},
		{wiretest.Hex("9f 81"), ber.ErrTruncated},
		{wiretest.Hex("04 88 ffffffffffffffff"), ber.ErrMalformed},
		{wiretest.Hex("04 80 0000"), ber.ErrMalformed},
		{wiretest.Hex("9f 8181818101 00"), ber.ErrMalformed},
		{wiretest.Hex("0000"), ber.ErrMalformed},
		{wiretest.Nested(20), nil},
		{wiretest.Hex("30 04 3002 0b0c"), nil},
		{wiretest.Nested(100_000), ber.ErrTooDeep},
		{definite, ber.ErrTooDeep},
	} {
		if err := ber.Check(c.data, 2); !errors.Is(err, c.want) {
			t.Errorf("%.20x gives %v, want %v", c.data, err, c.want)
		}
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	wiretest.Check(t, func(t *rapid.T) {
		number, content := int(rapid.Int32().Draw(t, "number")), wiretest.Octets(0, 600).Draw(t, "content")
		b, outer := ber.Open([]byte{0xff}, ber.Sequence)
		b, inner := ber.Open(ber.AppendInt(b, ber.Integer, number), 0xa1)
		b = ber.Close(ber.Append(b, ber.OctetString, content), inner, outer)
		e, rest, err := ber.Cut(b[1:])
		if value, _ := e.Child(ber.Integer).Int(); err != nil || len(rest) > 0 || value != number {
			t.Fatalf("%x gives %d and %v", b, value, err)
		}
		wiretest.Same(t, e.Child(0xa1).Child(ber.OctetString).Content, content)
	})
}

func TestIntegersTakeTheFewestOctets(t *testing.T) {
	for value, want := range map[int]string{0: "020100", 127: "02017f", 128: "02020080", -128: "020180", -129: "0202ff7f"} {
		wiretest.Same(t, ber.AppendInt(nil, ber.Integer, value), wiretest.Hex(want))
	}
}

func TestLengthsTakeTheFewestOctetsAndLoseNone(t *testing.T) {
	for length, want := range map[int]string{127: "047f", 128: "048180", 255: "0481ff", 256: "04820100", 65535: "0482ffff", 65536: "0483010000"} {
		element := ber.Append(nil, ber.OctetString, make([]byte, length))
		wiretest.Same(t, element[:len(element)-length], wiretest.Hex(want))
	}
}

func FuzzCut(f *testing.F) {
	f.Add(wiretest.Hex("30 80 a103 020107 9f8101 8100 0000"))
	f.Add(wiretest.Nested(40))
	f.Fuzz(func(t *testing.T, data []byte) {
		e, rest, err := ber.Cut(data)
		if wellFormed := len(data) > 0 && ber.Check(data, 1) == nil; wellFormed && err != nil {
			t.Fatalf("Check accepts what Cut refuses: %v", err)
		}
		if err == nil && (len(e.Whole)+len(rest) != len(data) || len(e.Content)+2 > len(e.Whole)) {
			t.Fatalf("octets are lost: %x, %x", e, rest)
		}
	})
}
