package hss_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

var (
	bobsNumbers = []string{
		sip(bob.number), sip(bob.number[1:]), sip(bob.number) + ";user=phone", "tel:" + bob.number, "tel:" + bob.number[1:], "tel:07700900102",
		sip("07700900102"), sip("00447700900102"), "tel:+44-7700-900102", "sip:" + bob.number[1:] + "@other.example", "sip:" + bob.number[1:] + "@x.invalid",
	}
	registerKinds = [][]string{nil, {"Contact: <sip:198.51.100.9:5060;sos>"}, {"Contact: <sip:198.51.100.1:5060>", "Expires: 0"}, {"Contact: *", "Expires: 0"}, {"Contact:", "Expires:"}}
)

func TestNobodyRegistersRemovesOrListsAnothersContacts(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		victim, thief := w.register(bob), w.handset(alice)
		for _, thief.Identity = range append(bobsNumbers, sip(bob.imsi)) {
			for _, lines := range registerKinds {
				w.expect(403, thief, lines...)
			}
		}
		w.expectCalls(victim, bob.number)
		thief.ExpectNothing()
		if d.Personality == labhss.PyHSS {
			w.expectState("tel:"+bob.number, hss.Registered)
			w.expectState("tel:"+alice.number, hss.NotRegistered)
		}
	})
}

func TestAClaimOnAnUnregisteredNumberLeavesNoTrace(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		thief := w.handset(alice)
		for _, thief.Identity = range bobsNumbers {
			w.expect(403, thief)
		}
		thief.Identity = sip(alice.imsi)
		if listed := w.expect(200, thief).Get("P-Associated-URI"); strings.Contains(listed, "900102") {
			t.Errorf("Alice has %s", listed)
		}
		thief.ExpectFailure(thief.Invite("tel:"+bob.number), "480")
		if d.Personality == labhss.PyHSS {
			w.expectState("tel:"+bob.number, hss.NotRegistered)
		}
		w.expectCalls(w.register(bob), bob.number)
		thief.ExpectNothing()
	})
}

func TestAClaimOnAnIMSIOrANameLocksNobodyOut(t *testing.T) {
	beside(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		thief := w.handset(alice)
		for _, thief.Identity = range []string{sip(bob.imsi), sip("director"), sip(bob.number)} {
			for _, lines := range registerKinds {
				w.expect(403, thief, lines...)
			}
		}
		w.expectCalls(w.register(bob), bob.number)
		w.expectCalls(w.register(alice), alice.number)
	})
}

func TestAPasswordRegistersOnlyItsOwnNumber(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		victim, thief := w.register(bob), w.handset(alice)
		thief.Password = k
		for _, thief.Identity = range []string{sip(bob.imsi), sip(bob.number)} {
			for _, lines := range registerKinds {
				w.expect(403, thief, append(lines, `Authorization: Digest username="`+thief.Username+`", nonce="", algorithm=MD5`)...)
			}
		}
		w.expectCalls(victim, bob.number)
	}, labhss.PyHSS)
}

func TestAnAliasOrAProfilesNumberCannotBeClaimedEither(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain+siptest.Resource("SubscriberProfile", "p", `subscribers: [{number: "`+bob.number+`", aliases: ["`+sip("bob")+`"]}]`))
		thief := w.handset(alice)
		for _, thief.Identity = range []string{sip("bob"), sip(bob.number)} {
			w.expect(403, thief)
		}
	})
}

func TestAStrangerClearsNoServerNameInPyHSS(t *testing.T) {
	beside(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		w.register(alice)
		stranger := w.handset(alice)
		stranger.Identity, stranger.Username, stranger.Password = sip(alice.number), alice.number[1:], "wrong"
		w.expect(403, stranger)
		w.expectState("tel:"+alice.number, hss.Registered)

		// A number of 15 digits is an IMSI to PyHSS.
		_, err := await(w.client.Assign, hss.Assignment{User: hss.User{Public: "tel:+" + alice.imsi}, Server: probeName, Type: hss.UnregisteredUser})
		if !errors.Is(err, hss.ErrUnknownUser) {
			t.Errorf("an IMSI that was dialled as a number gave %v", err)
		}
		w.expectState("tel:"+alice.number, hss.Registered)
	}, labhss.PyHSS)
}
