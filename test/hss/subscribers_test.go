package hss_test

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/standin/labhss"
)

func TestAnUnregisteredNumberOfFourteenDigitsIsFound(t *testing.T) {
	const number = "+44770090010512"
	besideImitations(t, func(t *testing.T, d database) {
		d.lab.Edit(vera.private(), func(s *labhss.Subscriber) { s.Public = []string{"tel:" + number} })
		w := newWorld(t, d, britain)
		w.gateway.Connect("tel:"+number, w.voicemail)
	}, labhss.PyHSS)
}

func TestSubscribersWithNoNumberShareNoIdentity(t *testing.T) {
	besideImitations(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		for _, s := range []subscriber{alice, bob} {
			d.lab.Edit(s.private(), func(s *labhss.Subscriber) { s.Public = nil })
			phone := w.handset(s)
			phone.From = "sip:" + s.private()
			w.expect(200, phone).With("P-Associated-URI", "<sip:"+s.private()+">")
			_, _, invite := phone.Connect(landline, w.gateway)
			if asserted := invite.Get("P-Asserted-Identity"); !strings.Contains(asserted, s.imsi) {
				t.Errorf("%s is asserted", asserted)
			}
			phone.Identity = "sip:None@" + testDomain
			w.expect(403, phone)
		}
	}, labhss.PyHSS)
}

func TestADeletedSubscribersRegistrationEndsAtTheirRefresh(t *testing.T) {
	besideImitations(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		phone, other := w.register(alice), w.register(bob)
		d.lab.Delete(alice.private())
		w.expect(403, phone)
		phone.ExpectFailure(phone.Invite(landline), "403")
		w.gateway.ExpectFailure(w.gateway.Invite("tel:"+alice.number), "404")
		w.expectCalls(other, bob.number)
	})
}

func TestAStrangerEndsNoRegistration(t *testing.T) {
	besideImitations(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		victim, stranger := w.register(alice), w.handset(alice)
		contacts := [][]string{nil, {"Contact: <sip:198.51.100.1:5060>"}, {"Contact: *", "Expires: 0"}}
		own := stranger.Username
		stranger.Username = "001010000000199@" + home
		for _, lines := range contacts {
			w.expect(403, stranger, lines...)
		}
		// Both HSSs say that everyone is unknown while their database is down.
		d.lab.Delete(alice.private())
		stranger.Username = own
		for _, lines := range contacts {
			w.expect(403, stranger, lines...)
		}
		w.expectCalls(victim, alice.number)
	})
}
