package gsmmap_test

import (
	"errors"
	"testing"

	"pgregory.net/rapid"

	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/bearer"
	"github.com/tandem-ims/tandem/internal/wire/ss7/ber"
	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
)

const (
	extension = "\x88\x37\x01" // 2.999.1
	msisdn    = "8007 91447700091010"
	mandatory = msisdn + "830100 8607 91447700090010"
)

func argument(fields string) []byte { return ber.Append(nil, ber.Sequence, wiretest.Hex(fields)) }

func TestTheServiceComesFromTheCodeAndTheSignals(t *testing.T) {
	for fields, want := range map[string]bearer.Use{
		"":                             bearer.Unstated,
		"a903 830111":                  bearer.Speech,
		"a980 830110 0000":             bearer.Speech,
		"ad0a a008 3006 06022a03 0b0c": bearer.Unstated,
		"a903 830162":                  bearer.Data,
		"a903 82011f":                  bearer.Video,
		"aa0a 0a0104 0405 04038890a6":  bearer.Video,
		"aa0a 0a0104 0405 04038090a3":  bearer.Speech,
		"aa0a 0a0101 0405 04038890a6":  bearer.Unstated,
		"a903 82011f aa0a 0a0104 0405 04038890a1": bearer.Data,
		"ad0a a008 3006 06022a03 0500 9f6301ff":   bearer.Unstated,
	} {
		q, err := gsmmap.ParseQuestion(argument(mandatory + fields))
		if err != nil || q.Use != want || q.Subscriber.String() != "+447700900101" || q.Gateway.String() != "+447700900001" {
			t.Errorf("%s gives %+v and %v, want the use %d", fields, q, err, want)
		}
	}
}

func TestABadArgumentGetsItsError(t *testing.T) {
	for _, c := range []struct {
		parameter []byte
		want      error
	}{
		{nil, gsmmap.ErrMistyped},
		{wiretest.Hex("0400"), gsmmap.ErrMistyped},
		{argument(mandatory + "a905 8301"), gsmmap.ErrMistyped},
		{argument(msisdn + "830100"), gsmmap.DataMissing},
		{argument(msisdn + "830107 860191"), gsmmap.UnexpectedDataValue},
		{argument("8003 9144a7 830100 860191"), gsmmap.UnexpectedDataValue},
		{argument("800a 91444444444444444444 830100 860191"), gsmmap.UnexpectedDataValue},
	} {
		if _, err := gsmmap.ParseQuestion(c.parameter); !errors.Is(err, c.want) {
			t.Errorf("%x gives %v, want %v", c.parameter, err, c.want)
		}
	}
}

func TestAResultInPartsWithOtherPeoplesExtensions(t *testing.T) {
	a, err := gsmmap.ParseAnswer(extension, wiretest.Hex("a305 8903 2143f5"),
		wiretest.Hex("a380 0403 9121f3 a016 a014 3008 06022a03 16027878 3008 0603883701 160175 0000"))
	if err != nil || a.IMSI != "12345" || a.RoamingNumber.String() != "+123" || a.URI != "u" {
		t.Errorf("got %+v and %v", a, err)
	}
	a, _ = gsmmap.ParseAnswer("\x2a\x04", a.Encode(""))
	if a.URI != "" || a.IMSI != "12345" {
		t.Errorf("under another identifier, got %+v", a)
	}
}

func TestForwardingInsideCamelRouting(t *testing.T) {
	a, err := gsmmap.ParseAnswer(extension, wiretest.Hex("a30e a80c 3008 85039121f3 86014c a000"))
	if want := (gsmmap.Forwarding{To: gsmmap.AddressOf("+123"), Reason: gsmmap.Unconditional, Presented: true}); err != nil || a.Forwarding != want {
		t.Errorf("got %+v and %v", a, err)
	}
}

func anyAddress(t *rapid.T) gsmmap.Address {
	return gsmmap.Address{Nature: gsmmap.Nature(rapid.IntRange(0, 2).Draw(t, "nature")), Digits: wiretest.Digits(gsmmap.MaxDigits).Draw(t, "digits")}
}

func TestAQuestionIsReadBack(t *testing.T) {
	wiretest.Check(t, func(t *rapid.T) {
		q := rapid.SampledFrom([]gsmmap.Question{
			{}, {Use: bearer.Speech}, {Use: bearer.Video}, {Use: bearer.Data, Signals: wiretest.Hex("04028890")},
		}).Draw(t, "service")
		q.Subscriber, q.Gateway, q.Forwardings = anyAddress(t), anyAddress(t), rapid.IntRange(0, 5).Draw(t, "forwardings")
		q.StayInCS, q.ForForwarding = rapid.Bool().Draw(t, "stay"), rapid.Bool().Draw(t, "for forwarding")
		q.Received = q.Encode()
		got, _ := gsmmap.ParseQuestion(q.Received)
		wiretest.Same(t, got, q)
	})
}

func TestAnAnswerIsReadBack(t *testing.T) {
	wiretest.Check(t, func(t *rapid.T) {
		a := gsmmap.Answer{IMSI: rapid.StringMatching("([0-9]{6,15})?").Draw(t, "imsi"), URI: rapid.StringMatching("(sip:[!-~]{1,280})?").Draw(t, "uri")}
		if rapid.Bool().Draw(t, "forwarded") {
			a.Forwarding = gsmmap.Forwarding{To: anyAddress(t), Reason: gsmmap.ForwardingReason(rapid.IntRange(0, 3).Draw(t, "reason")), Presented: rapid.Bool().Draw(t, "shown")}
		} else {
			a.RoamingNumber = anyAddress(t)
		}
		a.Received = a.Encode(extension)
		got, _ := gsmmap.ParseAnswer(extension, a.Received)
		wiretest.Same(t, got, a)
	})
}

func FuzzParseQuestion(f *testing.F) {
	f.Add(argument(mandatory + "a903 82011f aa0a 0a0104 0405 04038890a6 ab06 03020780 0500"))
	f.Fuzz(func(t *testing.T, data []byte) {
		q, err := gsmmap.ParseQuestion(data)
		q.Received = nil
		if err != nil || len(q.Gateway.Digits) > gsmmap.MaxDigits {
			return
		}
		if again, err := gsmmap.ParseQuestion(q.Encode()); err != nil || again.Subscriber != q.Subscriber || again.StayInCS != q.StayInCS {
			t.Fatalf("%+v comes back as %+v and %v", q, again, err)
		}
	})
}

func FuzzParseAnswer(f *testing.F) {
	f.Add(wiretest.Hex("a380 8903 2143f5 0403 9121f3 a00c a00a 3008 0603883701 160175 0000"))
	f.Add(wiretest.Hex("a30e a80c 3008 85039121f3 86014c a000"))
	f.Fuzz(func(t *testing.T, data []byte) {
		a, err := gsmmap.ParseAnswer(extension, data)
		a.Received = nil
		if err != nil || len(data) > 8192 {
			return
		}
		if again, err := gsmmap.ParseAnswer(extension, a.Encode(extension)); err != nil || again.RoamingNumber != a.RoamingNumber || again.URI != a.URI {
			t.Fatalf("%+v comes back as %+v and %v", a, again, err)
		}
	})
}
