package hss_test

import (
	"encoding/base64"
	"net/netip"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestHandsetsRegisterByIMSIAndCall(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		a, b := w.handset(alice), w.register(bob)
		w.expect(200, a).Containing("P-Associated-URI: <" + sip(alice.number) + ">, <tel:" + alice.number + ">")
		a.Request("SUBSCRIBE", sip(alice.number), "Event: reg")
		a.Expect("200")
		a.Reply(a.Expect("NOTIFY").Containing(`aor="tel:`+alice.number+`"`).Containing(`aor="`+sip(alice.number)+`"`), 200)
		w.expectCalls(a, alice.number)
		for _, dialled := range []string{"tel:" + bob.number, "tel:07700900102", sip(bob.number[1:])} {
			a.Connect(dialled, b.Party)
		}
		for _, preferred := range []string{"tel:447700900101", sip("447700900101"), "tel:+44-7700-900101"} {
			_, _, invite := a.Connect(landline, w.gateway, "P-Preferred-Identity: <"+preferred+">")
			if asserted := invite.Containing("<tel:" + alice.number + ">").Get("P-Asserted-Identity"); strings.Contains(asserted, ":44") {
				t.Errorf("%s is asserted", asserted)
			}
		}
		_, _, invite := a.Connect("tel:112", w.gateway)
		invite.Containing("<tel:" + alice.number + ">")

		w.expect(200, b, "Expires: 0")
		w.gateway.ExpectFailure(w.gateway.Invite("tel:"+bob.number), "480")
		w.expect(200, b, "Expires: 0")
		w.expect(200, b)
		w.expectCalls(b, bob.number)
	})
}

func TestAHandsetThatRegistersByItsNumberIsNotBarred(t *testing.T) {
	for _, identity := range []string{sip(carol.number), sip(carol.number[1:]), "tel:" + carol.number, "sip:" + carol.imsi + "@" + testDomain} {
		alsoBehindAnAgent(t, func(t *testing.T, d database) {
			w := newWorld(t, d, britain)
			phone := w.handset(carol)
			phone.Identity = identity
			w.expect(200, phone)
			w.gateway.Connect(sip(carol.number), phone.Party)
			_, _, invite := phone.Connect(landline, w.gateway)
			invite.Containing("<tel:" + carol.number + ">")
		})
	}
}

func TestANumberOfTenDigitsGetsItsPlusAndNoMore(t *testing.T) {
	norway := func(numbering string) string {
		return siptest.Resource("IMSNetwork", "home", `domain: `+home+`, numbering: {countryCode: "47", internationalPrefix: "00"`+numbering+`}`) +
			siptest.Resource("SIPRouter", "core", "roles: [PCSCF, SCSCF]")
	}
	for _, network := range []string{norway(`, homePrefixes: ["+4790000"]`), norway(""), britain} {
		alsoBehindAnAgent(t, func(t *testing.T, d database) {
			w := newWorld(t, d, network)
			w.expectCalls(w.register(nora), nora.number)
		})
	}
}

func TestARoamerIsAssertedInTheHomeDomain(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain+siptest.Peer("partner", "IBCF", "198.51.100.1:5060")+
			siptest.Resource("RoamingAgreement", "partner", `partner: {domain: ims.partner.example, countryCode: "33", peerRef: partner}`))
		w.expect(200, w.handset(alice), "Path: <sip:term@198.51.100.1;lr>", "P-Visited-Network-ID: ims.partner.example").
			Containing("P-Associated-URI: <" + sip(alice.number) + ">")
	})
}

func TestARefreshAtAReplicaWithAnotherNameIsTaken(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		phone := w.register(alice)
		w.addReplica(phone)
		w.gateway.Router = phone.Router
		w.expect(200, phone)
		w.expectCalls(phone, alice.number)

		phone.Router = netip.MustParseAddrPort(siptest.RouterAddress)
		w.expect(200, phone, "Expires: 0")
		w.gateway.ExpectFailure(w.gateway.Invite("tel:"+alice.number), "480")
		if d.Personality == labhss.PyHSS {
			w.expectState("tel:"+alice.number, hss.NotRegistered)
		}
	})
}

func TestAnUnregisteredSubscribersServicesRun(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		caller := w.register(alice)
		_, _, invite := caller.Connect("tel:07700900105", w.voicemail)
		invite.With("P-Served-User", "<tel:"+vera.number+">;sescase=term;regstate=unreg")
		w.gateway.ExpectFailure(w.gateway.Invite(sip("07700900102")), "480")
		w.gateway.ExpectFailure(w.gateway.Invite("tel:+447700900199"), "404")

		// That must not cost her the number.
		phone := w.register(vera)
		w.expectCalls(phone, vera.number)
		w.expect(200, phone)
		w.expect(200, phone, "Contact: *", "Expires: 0")
		w.gateway.Connect(sip(vera.number), w.voicemail)
	})
}

func TestATriggerThatOpen5GSLeavesEmptyCostsOnlyItsCriterion(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		w.expectCalls(w.register(carol), carol.number)
		w.expectLog("a filter criterion cannot be read")
	}, labhss.Open5GS)
}

func TestASIMThatIsAheadResynchronises(t *testing.T) {
	beside(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		phone := w.handset(bob)
		request := phone.Challenge("Authorization: " + firstAKA(phone.Account))
		challenge := phone.Expect("401")
		rand, stale, _ := readChallenge(t, challenge.Message)
		auts := keys.AUTS(rand, stale+6400)
		again := answer(t, phone.Account, request.Message, challenge.Message)
		again.Set("Authorization", again.Get("Authorization")+`, auts="`+base64.StdEncoding.EncodeToString(auts[:])+`"`)
		phone.Resend(again)
		challenge = phone.Expect("401")
		if _, sequence, _ := readChallenge(t, challenge.Message); sequence <= stale+6400 {
			t.Errorf("the sequence number went from %d to %d", stale, sequence)
		}
		phone.Resend(answer(t, phone.Account, again, challenge.Message))
		phone.Expect("200")
	})
}

func TestASoftphoneUsesDigestWithPyHSS(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		names := [][2]string{{sip(alice.imsi), alice.imsi + "@" + home}}
		if !d.BehindAgent {
			names = append(names, [2]string{sip(alice.number), alice.imsi}, [2]string{sip(alice.number[1:]), alice.number[1:]})
		}
		for _, name := range names {
			phone := w.handset(alice)
			phone.Identity, phone.Username, phone.Password = name[0], name[1], "wrong"
			w.expect(403, phone)
			phone.Password = k
			w.expect(200, phone)
			w.expectCalls(phone, alice.number)
			w.expect(200, phone, "Expires: 0")
		}
		w.register(alice)
	}, labhss.PyHSS)
}

func TestShFollowsTheRegistrationWithPyHSS(t *testing.T) {
	alsoBehindAnAgent(t, func(t *testing.T, d database) {
		w := newWorld(t, d, britain)
		w.expectState("tel:"+alice.number, hss.NotRegistered)
		phone := w.register(alice)
		w.expectState(sip(alice.number), hss.Registered)

		stranger := w.handset(alice)
		stranger.Challenge("Authorization: "+firstAKA(stranger.Account), "Expires: 0")
		stranger.Expect("401")
		w.expect(200, phone, "Contact:", "Expires:")
		w.expectState("tel:"+alice.number, hss.Registered)

		w.expect(200, phone, "Expires: 0")
		w.expectState("tel:"+alice.number, hss.NotRegistered)
	}, labhss.PyHSS)
}

func TestAnHSSWithNoShIsNotCountedAsDown(t *testing.T) {
	beside(t, func(t *testing.T, d database) { newWorld(t, d, britain).expectState("tel:"+alice.number, "") }, labhss.Open5GS)
}

func TestACallToAnIMSILeavesItsSubscriberTheirNumber(t *testing.T) {
	byIMSI, byNumber := sip(bob.imsi), "tel:"+bob.number
	for _, called := range [][]string{{byNumber, byIMSI}, {byIMSI, byNumber}, {"tel:" + bob.imsi}, {"tel:+" + bob.imsi}} {
		beside(t, func(t *testing.T, d database) {
			w := newWorld(t, d, britain)
			for _, uri := range called {
				sent := w.gateway.Invite(uri)
				got := w.gateway.Drain()
				failure := got[len(got)-1]
				if failure.Status != 404 && failure.Status != 480 {
					t.Errorf("a call to %s got %d", uri, failure.Status)
				}
				ack := sent.Companion("ACK")
				ack.Set("To", failure.Get("To"))
				w.gateway.Send(ack)
			}
			phone := w.handset(bob)
			w.expect(200, phone).Containing("P-Associated-URI: <" + sip(bob.number) + ">")
			w.expectCalls(phone, bob.number)
		})
	}
}
