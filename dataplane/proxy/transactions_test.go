package proxy_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

func TestResponsesKeepTheirOrder(t *testing.T) {
	f := setUp(t)
	sent := f.alice.Invite(bobURI)
	invite := f.bob.Expect("INVITE").With("Max-Forwards", "69")
	for _, status := range []int{100, 183, 180, 200} {
		f.bob.Reply(invite, status)
	}
	responses := f.alice.Drain()
	if got := kinds(responses); got != "100 183 180 200" {
		t.Fatalf("Alice got %s", got)
	}
	responses[3].With("Via", sent.First("Via"))
}

func TestRequestsInADialogPassBothWays(t *testing.T) {
	f := setUp(t)
	alices, bobs := f.connect()
	for _, method := range []string{"PRACK", "UPDATE", "INVITE", "INFO", "REFER", "NOTIFY", "FROBNICATE", "BYE"} {
		f.alice.Exchange(alices, method, f.bob).With("Route").WithURI("sip:" + bobAddress)
		f.bob.Exchange(bobs, method, f.alice).With("Route").WithURI("sip:" + aliceAddress)
	}
}

func TestPreconditionsAndSessionTimersPassInAnEarlyDialog(t *testing.T) {
	f := setUp(t)
	f.alice.Invite(bobURI, "Require: precondition", "Session-Expires: 1800", "Supported: 100rel, timer")
	invite := f.bob.Expect("INVITE").With("Require", "precondition").With("Session-Expires", "1800")
	f.bob.Reply(invite, 183, "Require: 100rel", "RSeq: 1")
	f.bob.Reply(invite, 183, "Require: 100rel", "RSeq: 1")
	f.alice.Expect("183")
	early := sim.CallerDialog(f.alice.Expect("183").With("RSeq", "1").Message)
	f.alice.Exchange(early, "PRACK", f.bob)
	f.bob.Exchange(sim.CalleeDialog(invite.Message, f.bob.Tag), "UPDATE", f.alice)
	f.bob.Reply(invite, 200, "Session-Expires: 1800;refresher=uac")
	f.alice.Expect("200").With("Session-Expires", "1800;refresher=uac")
}

func TestARepeatedInviteGetsTheLastResponseAndGoesNoFurther(t *testing.T) {
	f := setUp(t)
	sent := f.alice.Invite(bobURI)
	invite := f.bob.Expect("INVITE")
	f.alice.SendText(sent.Text)
	f.bob.Reply(invite, 180)
	f.alice.SendText(sent.Text)
	f.bob.Reply(invite, 200)
	f.Wait(20 * time.Second)
	f.alice.SendText(sent.Text)
	expectKinds(t, f.alice, "100 100 180 180 200")
	f.bob.ExpectNothing()
}

func TestARepeatedByeGetsItsAnswerAgain(t *testing.T) {
	f := setUp(t)
	alices, _ := f.connect()
	bye := f.alice.Within(alices, "BYE")
	f.alice.SendText(bye.Text)
	f.bob.Reply(f.bob.Expect("BYE"), 200)
	f.Wait(30 * time.Second)
	f.alice.SendText(bye.Text)
	expectKinds(t, f.alice, "200 200")
	f.bob.ExpectNothing()
}

func TestASilentInviteIsRepeatedAndThenTimesOut(t *testing.T) {
	f := setUp(t)
	sent := f.alice.Invite(bobURI)
	for _, gap := range []int{500, 1000, 2000, 4000, 8000, 16000} {
		f.Wait(time.Duration(gap)*time.Millisecond - 1)
		expectKinds(t, f.bob, "INVITE")
		f.Wait(1)
	}
	f.alice.ExpectNothing()
	f.Wait(500 * time.Millisecond)
	f.alice.ExpectFailure(sent, "408")
}

func TestASilentMessageIsRepeatedAndGetsNo408(t *testing.T) {
	f := setUp(t)
	f.alice.Request("MESSAGE", bobURI)
	f.Wait(time.Minute)
	// At 0, 0.5, 1.5 and 3.5 s, and then every 4 s until 32 s.
	expectKinds(t, f.bob, strings.TrimSpace(strings.Repeat("MESSAGE ", 11)))
	expectKinds(t, f.alice, "")
}

func TestAFailureIsAcknowledgedHopByHop(t *testing.T) {
	f := setUp(t)
	sent := f.alice.Invite(bobURI, "Route: <sip:10.0.0.1;lr>, <sip:"+bobAddress+";lr>")
	invite := f.bob.Expect("INVITE")
	f.bob.Reply(invite, 486)
	f.bob.Expect("ACK").With("Via", invite.First("Via")).With("Route", "<sip:"+bobAddress+";lr>").Containing(";tag=" + f.bob.Tag)
	f.bob.Reply(invite, 486)
	f.bob.Expect("ACK")
	f.Wait(1500 * time.Millisecond)
	f.alice.Expect("486")
	f.alice.Expect("486")
	f.alice.ExpectFailure(sent, "486")
	f.Wait(time.Minute)
	f.alice.ExpectNothing()
	f.bob.ExpectNothing()
}

func TestNothingIsRepeatedOnAStream(t *testing.T) {
	f := setUp(t)
	alice, bob := f.Party("tcp://"+aliceAddress), f.Party("tcp://"+bobAddress)
	alice.Invite(bobURI + ";transport=tcp")
	f.Wait(10 * time.Second)
	bob.Reply(bob.Expect("INVITE"), 486)
	f.Wait(10 * time.Second)
	expectKinds(t, bob, "ACK")
	expectKinds(t, alice, "100 486")
}

func TestEvery2xxIsForwarded(t *testing.T) {
	f := setUp(t)
	f.alice.Invite(bobURI)
	invite := f.bob.Expect("INVITE")
	f.bob.Reply(invite, 200)
	f.Wait(30 * time.Second)
	f.bob.Reply(invite, 200)
	f.bob.Tag = "forked-further-on"
	f.bob.Reply(invite, 200)
	f.alice.Expect("200")
	f.alice.Expect("200")
	f.alice.Expect("200").Containing("tag=forked-further-on")
}

func TestCancelWaitsForAProvisionalResponse(t *testing.T) {
	f := setUp(t)
	sent := f.alice.Invite(bobURI)
	invite := f.bob.Expect("INVITE")
	f.alice.Cancel(sent, "Reason: Q.850;cause=16")
	f.alice.Expect("200").With("CSeq", "1 CANCEL")
	f.bob.ExpectNothing()
	f.bob.Reply(invite, 100)
	cancel := f.bob.Expect("CANCEL").With("Via", invite.First("Via")).With("Reason", "Q.850;cause=16").WithURI(bobURI)
	f.Wait(500 * time.Millisecond)
	f.bob.Expect("CANCEL")
	f.bob.Reply(cancel, 200)
	f.alice.ExpectNothing()
	f.bob.Reply(invite, 487)
	f.alice.ExpectFailure(sent, "487").Containing("tag=" + f.bob.Tag)
	f.bob.Expect("ACK")
}

func TestAnAnswerThatCrossesCancelIsForwarded(t *testing.T) {
	for name, delay := range map[string]time.Duration{"at once": 0, "after our own 487": 10 * time.Second} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t)
			sent := f.alice.Invite(bobURI)
			invite := f.bob.Expect("INVITE")
			f.bob.Reply(invite, 180)
			f.alice.Cancel(sent)
			f.Wait(delay)
			f.alice.Drain()
			f.bob.Reply(invite, 200)
			f.alice.Expect("200").With("CSeq", "1 INVITE")
		})
	}
}

func TestACallerWhoCancelsIsNotKeptWaiting(t *testing.T) {
	f := setUp(t)
	sent := f.alice.Invite(bobURI)
	f.alice.Cancel(sent)
	f.alice.Expect("200")
	f.Wait(4 * time.Second)
	f.alice.ExpectFailure(sent, "487")
}

func TestA487WithOnlyOurViaStillReachesTheCaller(t *testing.T) {
	f := setUp(t)
	sent := f.alice.Invite(bobURI)
	invite := f.bob.Expect("INVITE")
	f.bob.Reply(invite, 180)
	f.alice.Cancel(sent)
	f.alice.Drain()
	invite.Message = invite.Companion(message.Invite)
	f.bob.Reply(invite, 487)
	f.alice.ExpectFailure(sent, "487").With("Via", sent.First("Via"))
}

func TestACancelThatMatchesNothingGets481(t *testing.T) {
	f := setUp(t)
	f.alice.Request("CANCEL", bobURI)
	f.alice.Expect("481")
	f.bob.ExpectNothing()
}

func TestTimerCEndsABranchThatRingsForEver(t *testing.T) {
	f := setUp(t)
	sent := f.alice.Invite(bobURI)
	invite := f.bob.Expect("INVITE")
	for range 2 {
		f.bob.Reply(invite, 180)
		f.Wait(3 * time.Minute)
		f.alice.Expect("180")
		f.bob.ExpectNothing()
	}
	f.Wait(time.Second)
	f.bob.Expect("CANCEL")
	f.alice.ExpectFailure(sent, "408")
}

func TestRequestsWithoutUniqueBranchesAreToldApart(t *testing.T) {
	f := setUp(t)
	for range 2 {
		request := f.alice.Build("INVITE", bobURI)
		request.Set("Via", "SIP/2.0/UDP "+aliceAddress)
		sent := f.alice.Send(request)
		f.bob.Reply(f.bob.Expect("INVITE"), 200)
		ack := sim.CallerDialog(f.alice.Expect("200").Message).Request("ACK")
		ack.Prepend("Via", sent.First("Via"))
		f.alice.Send(ack)
		f.bob.Expect("ACK")
	}
}

func TestAPanicFailsOnlyItsOwnCall(t *testing.T) {
	f := setUpWith(t, threePeers, func(call *proxy.Call) {
		if call.Request.Has("X-Bug") {
			panic("a bug")
		}
		relay(call)
	})
	f.alice.ExpectFailure(f.alice.Invite(bobURI, "X-Bug: 1"), "500")
	f.ExpectRefusals(proxy.InternalError, 1)
	clear(f.Refusals)
	f.connect()
}

// Transactions share buffers, in several sizes, for what they may have to repeat.
func TestEachTransactionRepeatsItsOwnMessage(t *testing.T) {
	f := setUp(t)
	var waiting, ringing []*siptest.Message
	var asked []string
	for n := range 60 {
		padding := "Subject: " + strings.Repeat("x", n*97%500+1)
		sent := f.alice.Invite(bobURI, padding)
		invite := f.bob.Expect("INVITE")
		f.alice.Expect("100")
		if n%3 == 0 {
			waiting = append(waiting, invite)
			continue
		}
		f.bob.Reply(invite, 180, padding)
		if rang := f.alice.Expect("180"); n%3 == 1 {
			asked, ringing = append(asked, sent.Text), append(ringing, rang)
			continue
		}
		f.bob.Reply(invite, 200)
		f.alice.Expect("200")
	}
	expectAgain := func(party *siptest.Party, first *siptest.Message) {
		if again := party.Expect(first.Kind()); again.Text != first.Text {
			t.Fatalf("%s\nwas repeated as\n%s", first.Text, again.Text)
		}
	}
	for i, rang := range ringing {
		f.alice.SendText(asked[i])
		expectAgain(f.alice, rang)
	}
	f.Wait(500 * time.Millisecond)
	for _, invite := range waiting {
		expectAgain(f.bob, invite)
	}
}
