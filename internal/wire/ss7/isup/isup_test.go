package isup_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/bearer"
	"github.com/tandem-ims/tandem/internal/wire/ss7/isup"
)

const iam = "01 00 2001 0a 02 02 0a 08 8310 77000910100f  0a08 0417 447700090010  1302 1362  1d03 8890a6  0307 710280017c0188  c005 06 8310 2103  fe01 55 00"

func TestAnIAMIsReadAndKeepsEveryOctet(t *testing.T) {
	wire := wiretest.Hex(iam)
	m, err := isup.Parse(wire)
	if err != nil {
		t.Fatal(err)
	}
	wiretest.Same(t, isup.ParseNumber(m.Variable), isup.Number{Nature: isup.National, Digits: "7700900101", Complete: true})
	wiretest.Same(t, isup.ParseNumber(m.Get(isup.CallingNumber)),
		isup.Number{Nature: isup.International, Digits: "447700900001", Restricted: true, Screening: isup.NetworkProvided})
	wiretest.Same(t, isup.ParseRedirection(m.Get(isup.RedirectionInformation)), isup.Redirection{Count: 2, First: isup.Busy, Last: isup.NotReachable})
	wiretest.Same(t, m.AdditionalCaller().Digits, "123")
	wiretest.Same(t, m.Use(), bearer.Video)
	wiretest.Same(t, m.Signals(), wiretest.Hex("04038890a6 7c0188"))
	m.With(isup.CallingNumber, nil)
	wiretest.Same(t, m.Encode(), wiretest.Hex(iam))
	for length := range wire {
		if _, err := isup.Parse(wire[:length]); err == nil {
			t.Errorf("%x is accepted", wire[:length])
		}
	}
	if _, err := isup.Parse(append(wire, make([]byte, 600)...)); err == nil {
		t.Error("an over-long message is accepted")
	}
}

func TestWithNoServiceInformationTheMediumDecides(t *testing.T) {
	for medium, want := range map[byte]bearer.Use{0: bearer.Speech, 3: bearer.Speech, 2: bearer.Data, 7: bearer.Data} {
		wiretest.Same(t, isup.Message{Kind: isup.IAM, Fixed: []byte{0, 0, 0, 0, medium}}.Use(), want)
	}
}

func TestBackwardMessagesOnTheWire(t *testing.T) {
	for want, m := range map[string]isup.Message{
		"06 0601 00": isup.AddressComplete(isup.Alerting), "06 0201 01 290101 00": isup.AddressComplete(isup.InBand),
		"2c 02 00": isup.CallProgress(isup.Progress), "07 0201 00": isup.Connect(), "09 00": {Kind: isup.ANM},
		"0c 02 00 02 8a91": isup.Release(isup.UserBusy, isup.BeyondInterworking),
	} {
		wiretest.Same(t, m.Encode(), wiretest.Hex(want))
	}
	withRecommendation, _ := isup.Parse(wiretest.Hex("0c 02 00 03 04 80 94"))
	wiretest.Same(t, withRecommendation.Cause(), isup.SubscriberAbsent)
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	wiretest.Check(t, func(t *rapid.T) {
		number := isup.Number{
			Nature: isup.Nature(rapid.IntRange(1, 4).Draw(t, "nature")), Digits: wiretest.Digits(30).Draw(t, "digits"),
			Complete: rapid.Bool().Draw(t, "complete"), Restricted: rapid.Bool().Draw(t, "restricted"), Screening: isup.Screening(rapid.IntRange(0, 3).Draw(t, "screening")),
		}
		reasons := rapid.Map(rapid.IntRange(0, 6), func(i int) isup.Reason { return isup.Reason(i) })
		redirection := isup.Redirection{
			Count: rapid.IntRange(1, 7).Draw(t, "count"), First: reasons.Draw(t, "first"), Last: reasons.Draw(t, "last"), Restricted: rapid.Bool().Draw(t, "hidden"),
		}
		use := rapid.SampledFrom([]bearer.Use{bearer.Speech, bearer.Video, bearer.Data}).Draw(t, "use")
		m := isup.NewIAM(number, use).With(isup.RedirectionInformation, redirection.Encode()).With(0xfe, wiretest.Octets(0, 255).Draw(t, "unknown"))
		got, _ := isup.Parse(m.Encode())
		wiretest.Same(t, got, m)
		wiretest.Same(t, got.Use(), use)
		wiretest.Same(t, isup.ParseNumber(got.Variable), number)
		wiretest.Same(t, isup.ParseRedirection(got.Get(isup.RedirectionInformation)), redirection)
	})
}

func TestAParameterTooLongForItsLengthOctetMakesNoMessage(t *testing.T) {
	m := isup.NewIAM(isup.Number{}, bearer.Speech)
	wiretest.Same(t, m.With(0xfe, make([]byte, 256)).Encode(), nil)
	m.Variable = make([]byte, 253)
	longest, _ := isup.Parse(m.Encode())
	wiretest.Same(t, longest, m)
	m.Variable = make([]byte, 254)
	wiretest.Same(t, m.Encode(), nil)
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{iam, "06 0201 01 290101 00", "0c 02 00 02 8a91", "10 00"} {
		f.Add(wiretest.Hex(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := isup.Parse(data)
		if err != nil {
			return
		}
		m.Cause()
		if m.Kind == isup.IAM {
			_, _, _ = m.Use(), m.AdditionalCaller(), m.Category()
			_, _ = isup.ParseNumber(m.Variable), isup.ParseRedirection(m.Get(isup.RedirectionInformation))
		}
		if wire := m.Encode(); len(wire) <= 544 { // parameters that overlapped are now apart
			again, _ := isup.Parse(wire)
			wiretest.Same(t, again, m)
		}
	})
}
