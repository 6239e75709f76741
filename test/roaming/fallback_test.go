package roaming_test

import (
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

func silenceVCSCF(f *fixture) {
	f.lose = func(d datagram) bool { return d.from == homeAt && d.to == visitedAt && d.IsRequest() }
}

func TestHomeRoutesWhenTheVCSCFIsSilent(t *testing.T) {
	f := roam(t, terms{})
	silenceVCSCF(f)
	f.alice.Invite(paris)
	f.homeGateway.ExpectNothing()
	f.Wait(2 * time.Second)
	f.homeGateway.Reply(f.homeGateway.Expect(message.Invite).WithURI(paris).With(features), 200)
	f.alice.Expect("200")
	f.expectDecided("scscf routed_from_home vcscf_silent")
	if r := f.records[0]; r.LoopedBack || r.Reason != "vcscf_silent" {
		t.Errorf("the record is %+v", r)
	}
}

func TestHomeRoutesWhenTheVCSCFIsOverloaded(t *testing.T) {
	f := roam(t, terms{inbound: "loopback: true, maxCallsPerSecond: 1"})
	f.alice.Connect(paris, f.gateway)
	f.alice.Connect(paris, f.homeGateway)
	f.expectDecided("scscf routed_from_home vcscf_unavailable")
}

func TestAnAgreementCanForbidFallback(t *testing.T) {
	f := roam(t, terms{inbound: "loopback: true, maxCallsPerSecond: 1", outbound: listed + ", fallback: Fail"})
	f.alice.Connect(paris, f.gateway)
	f.alice.ExpectFailure(f.alice.Invite(paris), "500")
	silenceVCSCF(f)
	invite := f.alice.Invite(paris)
	f.Wait(33 * time.Second)
	f.alice.ExpectFailure(invite, "408")
	f.homeGateway.ExpectNothing()
}

func TestTheVisitedNetworksVerdictIsFinal(t *testing.T) {
	f := roam(t, terms{inbound: `loopback: true, barredPrefixes: ["+33899"]`})
	f.alice.ExpectFailure(f.alice.Invite("tel:+33899000000"), "403")

	invite := f.alice.Invite(paris)
	ringing := f.gateway.Expect(message.Invite)
	f.gateway.Reply(ringing, 180)
	f.alice.Expect("180")
	f.Wait(time.Minute)
	f.gateway.Reply(ringing, 503)
	f.alice.ExpectFailure(invite, "500")
	f.homeGateway.ExpectNothing()
}
