package neds_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/siptest"
)

const (
	callerAddress  = "10.0.0.10:5060"
	scscfAddress   = "10.0.0.11:5060"
	gatewayAddress = "10.0.0.20:5060"
	inIMS          = "sip:+447700900101@ims.home.example;user=phone"
	inCS           = "sip:996447700900101;phone-context=ims.home.example@ims.home.example;user=phone"
	back           = "<sip:odi-1@" + scscfAddress + ";lr>"
	route          = "Route: <sip:neds@10.0.0.1;lr>, " + back
	fromGateway    = "Via: SIP/2.0/UDP " + gatewayAddress + ";branch=z9hG4bKgw"
	csRouting      = `csRouting: {prefix: "996"}`
)

// The S-CSCF is two parties, so that what it sends and what it gets back can be told apart.
type fixture struct {
	*siptest.World
	caller, scscf, gateway *siptest.Party
}

func policy(name, order string, fields ...string) string {
	if !strings.Contains(strings.Join(fields, ""), "csRouting") {
		fields = append(fields, csRouting)
	}
	return siptest.Resource("DomainSelectionPolicy", name, strings.Join(append(fields, "order: "+order, "timeout: 5s"), ", "))
}

func setUp(t *testing.T, policies string) fixture {
	t.Helper()
	w := siptest.New(t, siptest.Home("NeDS")+siptest.Peer("in", "SCSCF", callerAddress)+siptest.Peer("out", "SCSCF", scscfAddress)+
		siptest.Peer("mgcf", "MGCF", gatewayAddress)+policies)
	return fixture{w, w.Party(callerAddress), w.Party(scscfAddress), w.Party(gatewayAddress)}
}

func (f fixture) call(lines ...string) *siptest.Message {
	return f.caller.Invite(inIMS, append(lines, route)...)
}

// attempt takes the next attempt, which must be for this URI, and acknowledges it as an S-CSCF would.
func (f fixture) attempt(uri string) *siptest.Message {
	f.T.Helper()
	invite := f.scscf.Expect("INVITE").WithURI(uri).With("Route", back)
	f.scscf.Reply(invite, 100)
	return invite
}

func (f fixture) fail(attempt *siptest.Message, status int) {
	f.T.Helper()
	f.scscf.Reply(attempt, status)
	f.scscf.Expect("ACK")
}

func (f fixture) cancelled() {
	f.T.Helper()
	f.scscf.Reply(f.scscf.Expect("CANCEL"), 200)
}

// inBothDirections runs a test with each domain first.
func inBothDirections(t *testing.T, test func(f fixture, first, second string), fields ...string) {
	t.Run("IMSThenCS", func(t *testing.T) { test(setUp(t, policy("p", "IMSThenCS", fields...)), inIMS, inCS) })
	t.Run("CSThenIMS", func(t *testing.T) { test(setUp(t, policy("p", "CSThenIMS", fields...)), inCS, inIMS) })
}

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

func TestACallThatComesBackFromCSStopsTheTimerAndIsTriedInIMS(t *testing.T) {
	f := setUp(t, policy("p", "CSThenIMS", "secondTimeout: 30s"))
	sent := f.call()
	outer := f.attempt(inCS)
	returned := f.call(fromGateway)
	inner := f.attempt(inIMS)
	f.Wait(20 * time.Second)
	f.scscf.ExpectNothing()

	f.fail(inner, 408)
	f.caller.ExpectFailure(returned, "480")
	f.fail(outer, 480)
	f.caller.ExpectFailure(sent, "480")
	f.scscf.ExpectNothing()

	f.call(fromGateway) // a new call from a CS phone
	f.attempt(inCS)
}

func TestACallThatComesBackAfterIMSHasFailedEnds(t *testing.T) {
	f := setUp(t, policy("p", "IMSThenCS"))
	f.call()
	f.fail(f.attempt(inIMS), 480)
	f.attempt(inCS)
	f.caller.ExpectFailure(f.call(fromGateway), "480")

	f.call(fromGateway, "From: <tel:+15550100>;tag=1")
	f.attempt(inIMS)
}
