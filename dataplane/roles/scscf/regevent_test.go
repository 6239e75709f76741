package scscf_test

import (
	"encoding/xml"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/roles/internal/reginfo"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

// watch subscribes to a user's registration, and takes the first NOTIFY.
func watch(party *siptest.Party, number string, lines ...string) *sim.Dialog {
	party.Request("SUBSCRIBE", sip(number), append(lines, "Event: reg", "Expires: 600000")...)
	dialog := sim.CallerDialog(party.Expect("200").Message)
	party.Reply(party.Expect("NOTIFY"), 200)
	return dialog
}

// told takes a NOTIFY, and checks the subscription's state and each "URI state event" of the first identity.
func (f *fixture) told(party *siptest.Party, state string, want ...string) reginfo.Document {
	f.T.Helper()
	notify := party.Expect("NOTIFY")
	party.Reply(notify, 200)
	return f.documentIn(notify, state, want...)
}

func (f *fixture) documentIn(notify *siptest.Message, state string, want ...string) reginfo.Document {
	f.T.Helper()
	notify.Containing("Subscription-State: " + state)
	var document reginfo.Document
	if err := xml.Unmarshal(notify.Body, &document); err != nil || len(document.Registrations) == 0 {
		f.T.Fatalf("%v in:\n%s", err, notify.Text)
	}
	var got, ids []string
	for _, contact := range document.Registrations[0].Contacts {
		got = append(got, contact.URI+" "+contact.State+" "+contact.Event)
		ids = append(ids, contact.ID)
	}
	slices.Sort(got)
	slices.Sort(ids)
	if want != nil && !slices.Equal(got, slices.Sorted(slices.Values(want))) || len(slices.Compact(ids)) != len(got) {
		f.T.Errorf("the contacts are %q, want %q, each with its own id in:\n%s", got, want, notify.Body)
	}
	return document
}

const asPCSCF = "P-Asserted-Identity: <sip:term@" + pcscfAddress + ";lr>"

func TestReginfoCarriesEachContactsParameters(t *testing.T) {
	f := registered(t)
	watch(f.first, alice)
	f.alice.Register(`Contact: <sip:198.51.100.1:5060>;q=0.5;expires=600;video;description="<a&b>"`)
	contact := f.told(f.first, "active").Registrations[1].Contacts[0]
	if want := []reginfo.Param{{Name: "video"}, {Name: "description", Value: `"<a&b>"`}}; contact.Q != "0.5" || !slices.Equal(contact.Params, want) {
		t.Errorf("the contact is %+v", contact)
	}
}

func TestParametersAreLeftOutOfANotifyThatCouldNotBeSentWithThem(t *testing.T) {
	f := registered(t)
	watch(f.first, alice)
	f.alice.Register("Contact: <sip:198.51.100.1:5060>" + strings.Repeat(";a", 1000))
	f.told(f.first, "active", "sip:198.51.100.1:5060 active registered")
}

func TestEveryContactThatEndsIsListed(t *testing.T) {
	f := registered(t)
	phone := f.behind(pcscfAddress, "Contact: <sip:old>"+device)
	watch(f.first, carol)
	phone.Register("Contact: <sip:new>" + device)
	f.told(f.first, "active", "sip:new active registered", "sip:old terminated unregistered")
	var contacts []reginfo.Contact
	for i := range 10 {
		f.Wait(time.Second)
		phone.Register("Contact: <sip:host" + strconv.Itoa(i) + ">")
		contacts = f.told(f.first, "active").Registrations[0].Contacts
	}
	if last := contacts[len(contacts)-1]; len(contacts) != 11 || last.URI != "sip:new" || last.State != "terminated" || last.Event != "rejected" {
		t.Errorf("the contacts are %+v", contacts)
	}
}

func TestAPCSCFWatchesTheUsersWhoseWayInItIs(t *testing.T) {
	f := registered(t)
	pcscf := f.Phone(carol, pcscfAddress)
	pcscf.Register("Path: <sip:term@" + pcscfAddress + ";lr;flow=one>")
	for _, c := range []struct {
		party          *siptest.Party
		user, identity string
	}{
		{pcscf.Party, alice, asPCSCF}, {f.ipx, carol, asPCSCF}, {f.Party(partnerAddress), carol, asPCSCF},
		{pcscf.Party, carol, "P-Asserted-Identity: <" + sip(bob) + ">"}, {pcscf.Party, carol, "P-Asserted-Identity: <sip:other@" + pcscfAddress + ">"},
	} {
		c.party.Request("SUBSCRIBE", sip(c.user), "Event: reg", c.identity)
		c.party.Expect("403")
	}
	dialog := watch(pcscf.Party, carol, "P-Asserted-Identity: <sip:term@10.0.0.40;lr;flow=two>", "Route: <sip:scscf@10.0.0.1;lr>")
	pcscf.Within(dialog, "SUBSCRIBE", "Event: reg")
	pcscf.Expect("200")
	f.told(pcscf.Party, "active")

	// It hears of its last contact's end, and then no more of where the user is.
	phone := f.devices("")[0]
	f.told(pcscf.Party, "active")
	phone.Register("Contact: <sip:"+pcscfAddress+">", "Expires: 0")
	f.told(pcscf.Party, "terminated", "sip:198.51.100.10:5060 active registered", "sip:"+pcscfAddress+" terminated unregistered")
	phone.Register()
	pcscf.ExpectNothing()
}

func TestAPCSCFsSubscriptionsAndThePhonesDoNotDisplaceEachOther(t *testing.T) {
	f, asPhone := registered(t), []string{originating, "P-Asserted-Identity: <" + sip(carol) + ">"}
	pcscf := f.behind(pcscfAddress)
	oldest := watch(pcscf.Party, carol, asPCSCF)
	f.Wait(time.Second)
	for range 19 {
		watch(pcscf.Party, carol, asPCSCF)
	}
	for range 40 {
		watch(pcscf.Party, carol, asPhone...)
	}
	pcscf.Request("SUBSCRIBE", sip(carol), append(asPhone, "Event: reg")...)
	pcscf.Expect("403")

	pcscf.Request("SUBSCRIBE", sip(carol), asPCSCF, "Event: reg")
	pcscf.Expect("200")
	f.told(pcscf.Party, "active")
	f.told(pcscf.Party, "terminated")
	pcscf.Within(oldest, "SUBSCRIBE", "Event: reg")
	pcscf.Expect("481")
}
