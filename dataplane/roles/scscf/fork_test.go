package scscf_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

// devices registers one phone of Carol's for each list of contact parameters.
func (f *fixture) devices(params ...string) (phones []*siptest.Phone) {
	f.T.Helper()
	for i, suffix := range params {
		address := "198.51.100." + strconv.Itoa(10+i) + ":5060"
		phone := f.Phone(carol, address)
		phone.Register("Contact: <sip:" + address + ">" + suffix)
		phones = append(phones, phone)
	}
	return phones
}

// decline fails the INVITE that a party has been sent.
func decline(party *siptest.Party, status int) {
	party.Reply(party.Expect("INVITE"), status)
	party.Expect("ACK")
}

const forTexts = "Accept-Contact: *;+g.3gpp.smsip;require;explicit"

func TestATextGoesOnlyToTheDeviceThatTakesTexts(t *testing.T) {
	for _, desk := range []string{"", ";audio", `;+sip.instance="<urn:uuid:1>"`} {
		f := registered(t)
		phones := f.devices(";+g.3gpp.smsip", desk)
		f.alice.Request("MESSAGE", sip(carol), forTexts)
		phones[0].Reply(phones[0].Expect("MESSAGE"), 486)
		f.alice.Expect("486")
		phones[1].ExpectNothing()
	}
}

func TestPreferencesThatCannotBeMet(t *testing.T) {
	f := registered(t)
	desk := f.devices(";audio")[0]
	f.ipx.Request("MESSAGE", sip(carol), forTexts)
	f.ipx.Expect("480")
	f.ipx.ExpectFailure(f.ipx.Invite(sip(carol), "j: *;audio"), "480")
	f.ipx.ExpectFailure(f.ipx.Invite(sip(carol), "a: *;audio"+strings.Repeat(",*;audio", 20)), "400")
	f.ExpectDecisions("scscf refused no_contact_fits", "scscf refused no_contact_fits", "scscf refused too_many_preferences")
	desk.ExpectNothing()
}

func TestAVideoCallGoesFirstToTheDeviceWithVideo(t *testing.T) {
	for _, line := range []string{"Accept-Contact: *;video", "v=0\r\nm=video 4000 RTP/AVP 96\r\n"} {
		f := registered(t)
		phones := f.devices(";audio", ";audio;video")
		f.alice.Invite(sip(carol), line)
		phones[0].ExpectNothing()
		decline(phones[1].Party, 480)
		phones[0].Expect("INVITE")
	}
}

func TestHigherQValuesRingFirstAndEqualOnesTogether(t *testing.T) {
	f := registered(t)
	phones := f.devices(";q=0.1", ";q=0.9", ";q=0.5", ";q=0.90")
	f.alice.Invite(sip(carol))
	decline(phones[1].Party, 486)
	phones[2].ExpectNothing()
	decline(phones[3].Party, 430)
	phones[2].Reply(phones[2].Expect("INVITE"), 180)
	f.alice.Expect("180")
	f.Wait(19 * time.Second)
	phones[0].ExpectNothing()
	f.Wait(time.Second)
	phones[2].Expect("CANCEL")
	last := phones[0].Expect("INVITE")
	phones[0].Reply(last, 180)
	f.alice.Expect("180")
	f.Wait(time.Minute)
	phones[0].Reply(last, 200)
	f.alice.Expect("200")
}

func TestLowerQValuesAreNotTriedOnceTheCallIsOver(t *testing.T) {
	for name, end := range map[string]func(f *fixture, phone *siptest.Phone, sent, arrived *siptest.Message){
		"answered":  func(_ *fixture, phone *siptest.Phone, _, arrived *siptest.Message) { phone.Reply(arrived, 200) },
		"declined":  func(_ *fixture, phone *siptest.Phone, _, arrived *siptest.Message) { phone.Reply(arrived, 603) },
		"cancelled": func(f *fixture, _ *siptest.Phone, sent, _ *siptest.Message) { f.alice.Cancel(sent) },
	} {
		t.Run(name, func(t *testing.T) {
			f := registered(t)
			phones := f.devices("", ";q=0.5")
			sent := f.alice.Invite(sip(carol))
			end(f, phones[0], sent, phones[0].Expect("INVITE"))
			f.Wait(time.Minute)
			phones[1].ExpectNothing()
		})
	}
}

func TestATextPassesASilentDeviceBeforeItsSenderGivesUp(t *testing.T) {
	f := registered(t)
	phones := f.devices("", ";q=0.5")
	f.alice.Request("MESSAGE", sip(carol))
	f.Wait(8 * time.Second)
	phones[1].Reply(phones[1].Expect("MESSAGE"), 200)
	f.alice.Expect("200")
}

func TestRequestDisposition(t *testing.T) {
	// Each figure is how many devices ring once those before them have failed.
	for directive, rounds := range map[string][]int{"proxy": {2, 1}, "no-fork": {1}, "Sequential": {1, 1, 1}, "recurse, parallel": {3}} {
		t.Run(directive, func(t *testing.T) {
			f := registered(t)
			phones := f.devices("", "", ";q=0.5")
			f.alice.Request("MESSAGE", sip(carol), "d: "+directive)
			for _, want := range rounds {
				asked := map[*siptest.Phone]*siptest.Message{}
				for _, phone := range phones {
					for _, request := range phone.Drain() {
						asked[phone] = request
					}
				}
				if len(asked) != want {
					t.Fatalf("%d devices were asked, want %d", len(asked), want)
				}
				for phone, request := range asked {
					phone.Reply(request, 486)
				}
			}
			f.alice.Expect("486")
		})
	}
}
