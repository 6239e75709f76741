package scscf_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
)

func servedBy(t *testing.T, server string) (*fixture, *labhss.HSS) {
	t.Helper()
	f, database := withHSS(t, "")
	database.Edit(bobsPrivate, func(s *labhss.Subscriber) { s.Server, s.Registration, s.Criteria = server, hss.Registered, toFirstAS })
	return f, database
}

func TestAStaleServerNameIsChosenAfresh(t *testing.T) {
	for _, server := range []string{"sip:scscf@10.9.9.9:5060", "sip:scscf.gone.example:6060", "sip:" + gatewayAddress, "no URI", "sip:" + otherCore} {
		f, _ := servedBy(t, server)
		silent := f.Party(otherCore)
		request := f.bob.Challenge()
		f.Wait(5 * time.Second)
		f.bob.Answer(request, f.bob.Expect("401"))
		f.bob.Expect("200")
		f.gateway.ExpectNothing()

		f, database := servedBy(t, server)
		f.Party(otherCore)
		f.gateway.Invite("tel:" + bob)
		f.Wait(5 * time.Second)
		f.first.Expect("INVITE")
		if want := []string{"LIR tel:" + bob, "LIR tel:" + bob, "SAR 3 tel:" + bob}; !slices.Equal(database.History(), want) {
			t.Errorf("with %s the HSS was asked %q", server, database.History())
		}
		if tried := len(silent.Drain()) > 0; tried != (server == "sip:"+otherCore) {
			t.Errorf("with %s the peer was tried: %t", server, tried)
		}
	}
}

func TestAnotherSCSCFsVerdictStands(t *testing.T) {
	f, _ := servedBy(t, "sip:"+otherCore)
	other := f.Party(otherCore)
	f.bob.Challenge()
	other.Reply(other.Expect("REGISTER"), 403)
	f.bob.Expect("403")

	sent := f.gateway.Invite("tel:" + bob)
	invite := other.Expect("INVITE")
	other.Reply(invite, 100)
	f.Wait(10 * time.Second)
	other.Reply(invite, 408)
	f.gateway.ExpectFailure(sent, "408")
	f.first.ExpectNothing()
}

func newServerAssigned(f *fixture) {
	f.Systems.Pushes.Deregister(hss.Deregistration{Private: []string{imsi}, Reason: hss.NewServerAssigned}, func(error) {})
	f.Wait(0)
}

func TestAHandsetThatHasMovedIsNotToldToStayAway(t *testing.T) {
	f, _ := withHSS(t, "")
	f.registerAlice()
	f.alice.Request("SUBSCRIBE", sip(alice), "Event: reg")
	f.alice.Expect("200")
	f.notified("active")
	newServerAssigned(f)
	f.notified("terminated").Containing(`event="deactivated"`)
}

func TestAMoveToAReplicaWithAnotherNameEndsNothing(t *testing.T) {
	const replica = "10.0.0.2:5060"
	f, database := withHSS(t, "")
	f.registerAlice()
	f.Run(neighbours, replica)
	second := f.Phone(alice, "198.51.100.3:5060")
	second.Account, second.Router = f.alice.Account, netip.MustParseAddrPort(replica)
	second.Challenge(firstAKA)
	f.Wait(time.Second)
	second.Expect("401")
	database.Edit(imsi, func(s *labhss.Subscriber) {
		if s.Server != "sip:scscf@"+replica {
			t.Errorf("the HSS has %s", s.Server)
		}
	})
	newServerAssigned(f)
	f.gateway.Connect("tel:"+alice, f.alice.Party)
}

func TestTheHSSsRestrictionsSpareEmergenciesAndRemovalsAlone(t *testing.T) {
	const sos, ordinary = "Contact: <sip:198.51.100.2:5060;sos>", "<sip:198.51.100.2:5060>"
	f, database := withHSS(t, "")
	f.bob.Register()
	database.Edit(bobsPrivate, func(s *labhss.Subscriber) { s.Barred = s.Public })
	f.bob.Register("Expires: 0")
	f.bob.Challenge()
	f.bob.Expect("403")

	for _, allowed := range []string{sos, "Expires: 0"} {
		request := f.bob.Challenge(allowed)
		request.Set("Contact", ordinary)
		request.Set("Expires", "600")
		f.bob.Answer(request, f.bob.Expect("401"))
		f.bob.Expect("403")
	}

	f.bob.Register(sos)
	_, _, invite := f.bob.Connect("urn:service:sos", f.gateway)
	invite.Containing("P-Asserted-Identity: <" + sip(bob) + ">")
	f.bob.ExpectFailure(f.bob.Invite(landline), "403")
}
