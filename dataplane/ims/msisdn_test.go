package ims_test

import (
	"slices"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

func TestBareDigitsFromAnHSSAreInternationalUnlessTheyAreOurs(t *testing.T) {
	for _, c := range []struct{ country, homePrefix, digits, want string }{
		{"44", "+447700900", "447700900101", "+447700900101"}, {"44", "+447700900", "7700900101", "+447700900101"},
		{"44", "+447700900", "07700900101", "+447700900101"}, {"44", "+447700900", "00447700900101", "+447700900101"},
		{"44", "+447700900", "4790000104", "+4790000104"}, {"44", "+447700900", "1001", ""},
		{"47", "+479", "4790000104", "+4790000104"}, {"47", "+4747", "47000104", "+4747000104"}, {"65", "+659", "6590000104", "+6590000104"},
		{"47", "+47", "4790000104", "+4790000104"}, {"47", "+47", "47000104", "+4747000104"}, {"55", "+55", "55990000104", "+5555990000104"},
		{"298", "+2982", "298210104", "+298210104"}, {"500", "+5005", "50050104", "+50050104"}, {"500", "+5006", "50050104", "+50050104"},
	} {
		plan := snapshot.DialPlan{CountryCode: c.country, NationalPrefix: "0", InternationalPrefix: "00", HomePrefixes: []string{c.homePrefix}}
		routing := network(t, plan)
		if got := ims.MSISDN(c.digits, routing); got != c.want {
			t.Errorf("in +%s, %s is %q, want %q", c.country, c.digits, got, c.want)
		}
		if got := ims.UserID(uri(t, "sip:"+c.digits+"@x"), routing); routing.IsHomeNumber(c.want) && got != c.want {
			t.Errorf("in +%s, the user %s is %q, want %q", c.country, c.digits, got, c.want)
		}
	}
}

func TestAnIMSIIsNoNumber(t *testing.T) {
	routing := network(t, british)
	for _, identity := range []string{"sip:001010000000101@", "sip:440100000000101@", "sip:23415000000101@"} {
		if got := ims.UserID(uri(t, identity+"x"), routing); got != identity+"ims.home.example" {
			t.Errorf("%s is %s", identity, got)
		}
	}
	if got := ims.NumberOf(uri(t, "sip:001010000000101@x"), routing); got != "" {
		t.Errorf("a test network's IMSI is the number %s", got)
	}
}

func TestAnAssertedNumberHasItsPlus(t *testing.T) {
	for _, c := range []struct {
		asserted         string
		identities, want []string
	}{
		{"<sip:a@x>", []string{"sip:a@x", "tel:447700900101"}, []string{"<sip:a@x>", "<tel:+447700900101>"}},
		{"<sip:a@x>", []string{"tel:1001"}, []string{"<sip:a@x>"}},
		{"<tel:447700900101>", []string{"tel:447700900101"}, []string{"<tel:+447700900101>"}},
		{`"A: 1" <sip:4790000104@x>`, []string{"tel:+4790000104"}, []string{`"A: 1" <sip:+4790000104@x>`, "<tel:+4790000104>"}},
	} {
		request := message.NewRequest(message.Invite, "tel:+1", "<sip:a@x>;tag=1", "<tel:+1>", "1", 1)
		request.Append(ims.AssertedIdentity, c.asserted)
		ims.AssertNumber(request, c.identities)
		if got := slices.Collect(request.Values(ims.AssertedIdentity)); !slices.Equal(got, c.want) {
			t.Errorf("%s with %q became %q", c.asserted, c.identities, got)
		}
	}
}
