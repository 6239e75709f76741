package neds_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestTheTimerMovesOnWithoutWaitingForTheCancelledBranch(t *testing.T) {
	inBothDirections(t, func(f fixture, first, second string) {
		f.call()
		silent := f.attempt(first)
		f.scscf.Reply(silent, 183)
		f.caller.Expect("183")
		f.Wait(5*time.Second - 1)
		f.scscf.ExpectNothing()
		f.Wait(1)
		f.cancelled()
		f.scscf.Reply(f.attempt(second), 200)
		f.caller.Expect("200")
		f.fail(silent, 487)
		f.caller.ExpectNothing()
	})
}

func TestRingingStopsTheTimerAndLaterFailuresStand(t *testing.T) {
	inBothDirections(t, func(f fixture, first, _ string) {
		sent := f.call()
		ringing := f.attempt(first)
		f.scscf.Reply(ringing, 180)
		f.caller.Expect("180")
		f.Wait(time.Minute)
		f.fail(ringing, 408)
		f.caller.ExpectFailure(sent, "408")
		f.scscf.ExpectNothing()
	})
}

func TestAPolicyCanKeepTheTimerRunningUntilTheAnswer(t *testing.T) {
	inBothDirections(t, func(f fixture, first, second string) {
		f.call()
		f.scscf.Reply(f.attempt(first), 180)
		f.Wait(5 * time.Second)
		f.cancelled()
		f.scscf.Reply(f.attempt(second), 200)
		f.Wait(time.Minute)
		f.scscf.ExpectNothing()
	}, "timerStopsAt: Answer")
}

func TestTheCallerGivingUpStopsTheSearch(t *testing.T) {
	inBothDirections(t, func(f fixture, first, _ string) {
		sent := f.call()
		attempt := f.attempt(first)
		f.caller.Cancel(sent)
		f.caller.Expect("200")
		f.cancelled()
		f.fail(attempt, 480)
		f.caller.ExpectFailure(sent, "480")
		f.Wait(time.Minute)
		f.scscf.ExpectNothing()
	})
}

func TestUnreachableCodesMoveOn(t *testing.T) {
	for _, status := range []int{408, 430, 480, 500, 503} {
		inBothDirections(t, func(f fixture, first, second string) {
			sent := f.call()
			f.fail(f.attempt(first), status)
			f.fail(f.attempt(second), 486)
			f.caller.ExpectFailure(sent, "486")
		})
	}
}

func TestOtherFailuresStand(t *testing.T) {
	for _, status := range []int{404, 486, 600, 603} {
		inBothDirections(t, func(f fixture, first, _ string) {
			sent := f.call()
			f.fail(f.attempt(first), status)
			f.caller.ExpectFailure(sent, strconv.Itoa(status))
			f.Wait(time.Minute)
			f.scscf.ExpectNothing()
		})
	}
}

func TestTheCodesCanBeConfigured(t *testing.T) {
	inBothDirections(t, func(f fixture, first, second string) {
		sent := f.call()
		f.fail(f.attempt(first), 404)
		f.fail(f.attempt(second), 500)
		f.caller.ExpectFailure(sent, "500")
	}, "unreachableCodes: [404]")
}

func TestUnreachableInBothGets480(t *testing.T) {
	inBothDirections(t, func(f fixture, first, second string) {
		sent := f.call()
		f.fail(f.attempt(first), 408)
		f.fail(f.attempt(second), 503)
		f.caller.ExpectFailure(sent, "480")

		sent = f.call()
		f.fail(f.attempt(first), 408)
		f.attempt(second)
		f.Wait(20*time.Second - 1)
		f.caller.ExpectNothing()
		f.Wait(1)
		f.cancelled()
		f.caller.ExpectFailure(sent, "480")
	}, "secondTimeout: 20s")
}

func TestAnAbandonedBranchThatAnswersFirstWins(t *testing.T) {
	inBothDirections(t, func(f fixture, first, second string) {
		f.call()
		slow := f.attempt(first)
		f.Wait(5 * time.Second)
		f.cancelled()
		f.attempt(second)
		f.scscf.Reply(slow, 200)
		f.caller.Expect("200")
		f.scscf.Expect("CANCEL").WithURI(second)
	})
}

func TestOneDomainHasNoTimerAndNoRetry(t *testing.T) {
	for _, c := range []struct{ order, line, uri string }{
		{"IMSOnly", "Subject: x", inIMS}, {"CSOnly", "Subject: x", inCS}, {"CSThenIMS", "d: no-fork", inCS},
	} {
		f := setUp(t, policy("p", c.order))
		sent := f.call(c.line)
		attempt := f.attempt(c.uri)
		f.Wait(time.Minute)
		f.fail(attempt, 408)
		f.caller.ExpectFailure(sent, "408")
		f.scscf.ExpectNothing()
	}
}

const onlyVideo = "v=0\nm=video 2 RTP/AVP 96\n"

func TestOnlyWhatCSCanCarryGoesThere(t *testing.T) {
	f := setUp(t, policy("p", "CSThenIMS"))
	for _, line := range []string{"Content-Type:", "v=0\nm=audio 1 RTP/AVP 8\nm=video 2 RTP/AVP 96\n"} {
		f.call(line)
		f.attempt(inCS)
	}
	for _, line := range []string{onlyVideo, "v=0\nm=message 1 TCP/MSRP *\n", "v=0\nm=audio 0 RTP/AVP 8\nm=application 1 UDP/DTLS/SCTP x\n"} {
		sent := f.call(line)
		f.fail(f.attempt(inIMS), 408)
		f.caller.ExpectFailure(sent, "408")
	}
	f.caller.Request("MESSAGE", inIMS, route)
	f.scscf.Reply(f.scscf.Expect("MESSAGE").WithURI(inIMS), 480)
	f.caller.Expect("480")

	f = setUp(t, policy("p", "CSThenIMS", `csRouting: {prefix: "996", allowVideo: true}`))
	f.call(onlyVideo)
	f.attempt(inCS)
}

func TestAPolicyCanNameAGatewayForCS(t *testing.T) {
	f := setUp(t, policy("p", "CSThenIMS", `csRouting: {prefix: "996", gatewayRef: mgcf}`))
	f.call("P-Served-User: <" + inIMS + ">")
	f.gateway.Reply(f.gateway.Expect("INVITE").WithURI(inCS).With("Route").With("P-Served-User"), 480)
	f.attempt(inIMS).With("History-Info")
	f.ExpectDecisions("neds try_cs policy", "neds try_ims unreachable")
}

func TestPoliciesMatchByPriority(t *testing.T) {
	profile := siptest.Resource("SubscriberProfile", "old", `ranges: [{first: "+447700900100", last: "+447700900199"}]`)
	for match, want := range map[string]string{
		`calledPrefixes: ["+4477009001"]`: inCS, `calledPrefixes: ["+4477009002"]`: inIMS,
		"profileRefs: [old]": inCS, "services: [Voice]": inCS, "services: [Video]": inIMS,
	} {
		f := setUp(t, profile+policy("a", "IMSThenCS")+policy("z", "CSThenIMS", "priority: 10", "match: {"+match+"}"))
		f.call()
		f.attempt(want)
	}
}

func TestCallsThatAreLeftAlone(t *testing.T) {
	f := setUp(t, policy("p", "CSOnly", `match: {calledPrefixes: ["+44"]}`))
	for _, c := range []struct{ uri, line, reason string }{
		{"tel:112", "Subject: x", "emergency"},
		{inIMS, "P-Served-User: <tel:+447700900001>;sescase=orig", "originating"},
		{inCS, "Subject: x", "already_prefixed"},
		{"sip:dave@ims.home.example", "Subject: x", "no_number"},
		{"tel:+15550100", "Subject: x", "no_policy"},
	} {
		f.caller.Invite(c.uri, c.line, route)
		f.attempt(c.uri)
		f.ExpectDecisions("neds try_ims " + c.reason)
	}
	f.gateway.ExpectFailure(f.gateway.Invite(inIMS, route), "403")
}

func TestParallelRingsBothAndTheFirstAnswerWins(t *testing.T) {
	f := setUp(t, policy("p", "Parallel"))
	f.call()
	f.attempt(inIMS)
	f.scscf.Reply(f.attempt(inCS), 200)
	f.caller.Expect("200")
	f.scscf.Expect("CANCEL").WithURI(inIMS)
}

func TestParallelEndsWithTheFailureThatSaysMost(t *testing.T) {
	for _, c := range []struct {
		inIMS, inCS int // zero for silence
		want        string
	}{{408, 503, "480"}, {480, 486, "486"}, {486, 480, "486"}, {486, 0, "486"}, {0, 480, "480"}, {0, 0, "480"}} {
		f := setUp(t, policy("p", "Parallel", "secondTimeout: 9s"))
		sent := f.call()
		for attempt, status := range map[*siptest.Message]int{f.attempt(inIMS): c.inIMS, f.attempt(inCS): c.inCS} {
			if status != 0 {
				f.fail(attempt, status)
			}
		}
		if c.inIMS*c.inCS == 0 {
			f.Wait(9*time.Second - 1)
			f.caller.ExpectNothing()
			f.Wait(1)
			f.cancelled()
		}
		f.caller.ExpectFailure(sent, c.want)
	}
}

func TestForwardingThatMayRunFirstKeepsTheCall(t *testing.T) {
	for forwarding, retries := range map[string]bool{"{beforeRetry: true, timers: [3s]}": false, "{timers: [20s]}": true} {
		f := setUp(t, policy("p", "IMSThenCS", "callForwarding: "+forwarding))
		f.call()
		f.scscf.Reply(f.attempt(inIMS), 181)
		f.Wait(5 * time.Second)
		if retries {
			f.cancelled()
			f.attempt(inCS)
		}
		f.scscf.ExpectNothing()
	}
}
