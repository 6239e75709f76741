package ims_test

import (
	"regexp"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

var e164 = regexp.MustCompile(`^\+[1-9]\d{0,14}$`)

// FuzzNumbers checks that whatever is read as a number is E.164, and reads the same once we have written it.
func FuzzNumbers(f *testing.F) {
	plan := snapshot.DialPlan{CountryCode: "44", NationalPrefix: "0", InternationalPrefix: "00"}
	routing, err := snapshot.New(snapshot.Config{Network: snapshot.Network{Domain: "ims.example", DialPlan: plan}, Router: snapshot.Router{Name: "r"}})
	if err != nil {
		f.Fatal(err)
	}
	for _, uri := range []string{"tel:+44-20;npdi;rn=1;rn-context=+44", "sip:0207%39460000;phone-context=+33@x;user=phone", "sip:9460000@x;phone-context=+4420"} {
		f.Add(uri)
	}
	f.Fuzz(func(t *testing.T, text string) {
		uri, _ := message.ParseURI(text)
		number := ims.ReadNumber(uri).E164(routing)
		written, _ := message.ParseURI(ims.PhoneURI(number, "ims.example"))
		if number != "" && (!e164.MatchString(number) || ims.ReadNumber(written).E164(routing) != number) {
			t.Errorf("%q is read as %q", text, number)
		}
	})
}
