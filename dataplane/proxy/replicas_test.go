package proxy_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
)

// withReplica adds a second process. Its function moves a party to it, as a load balancer might.
func withReplica(t *testing.T) (f *fixture, second *siptest.Router, move func(*siptest.Party)) {
	t.Helper()
	f = setUp(t)
	second = f.AddRouter(coreWith(relay), siptest.Compile(t, threePeers), "10.0.0.2:5060")
	f.JoinReplicas()
	return f, second, func(party *siptest.Party) { party.Router = netip.MustParseAddrPort("10.0.0.2:5060") }
}

func TestACancelAndItsAckReachTheReplicaThatHoldsTheCall(t *testing.T) {
	for name, delay := range map[string]time.Duration{"before the announcement": 0, "later": 10 * time.Second} {
		t.Run(name, func(t *testing.T) {
			f, _, move := withReplica(t)
			sent := f.alice.Invite(bobURI)
			invite := f.bob.Expect("INVITE")
			f.bob.Reply(invite, 100)
			f.Wait(delay)
			move(f.alice)
			f.alice.Cancel(sent, "Reason: Q.850;cause=16")
			f.alice.Expect("200")
			f.bob.Reply(f.bob.Expect("CANCEL").With("Reason", "Q.850;cause=16"), 200)
			f.Wait(100 * time.Millisecond)
			f.bob.Reply(invite, 487)
			f.alice.ExpectFailure(sent, "487")
			f.Wait(time.Minute)
			f.alice.ExpectNothing()
		})
	}
}

func TestARetransmissionOnTheWrongReplicaIsNotASecondCall(t *testing.T) {
	f, _, move := withReplica(t)
	sent := f.alice.Invite(bobURI)
	f.bob.Reply(f.bob.Expect("INVITE"), 180)
	f.Wait(500 * time.Millisecond)
	move(f.alice)
	f.alice.SendText(sent.Text)
	expectKinds(t, f.alice, "100 180 180")
	f.bob.ExpectNothing()
}

func TestAResponseOnTheWrongReplicaIsPassedOn(t *testing.T) {
	f, _, move := withReplica(t)
	f.alice.Invite(bobURI)
	move(f.bob)
	f.bob.SendText(f.bob.Expect("INVITE").Response(200, "OK", "tag").String())
	f.alice.Expect("200")
	f.ExpectRefusals(proxy.Stray, 0)
}

func TestARetransmissionIsTakenOverFromADeadReplica(t *testing.T) {
	f, _, move := withReplica(t)
	alices, _ := f.connect()
	bye := f.alice.Within(alices, "BYE")
	f.bob.Expect("BYE")
	f.Wait(100 * time.Millisecond)
	f.Close()
	move(f.alice)
	f.Wait(1400 * time.Millisecond)
	f.alice.SendText(bye.Text)
	f.bob.Reply(f.bob.Expect("BYE"), 200)
	f.alice.Expect("200")
}

func TestOnlyAReplicaWithTheKeysIsHeard(t *testing.T) {
	f, second, move := withReplica(t)
	second.SetKeys(token.NewKeys())
	sent := f.alice.Invite(bobURI)
	f.bob.Reply(f.bob.Expect("INVITE"), 180)
	move(f.alice)
	f.alice.Cancel(sent)
	f.bob.ExpectNothing()
	f.ExpectRefusals(proxy.BadToken, 1)
}
