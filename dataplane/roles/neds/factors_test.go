package neds_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	mayChoose    = "subscriberChoices: {domainPreference: true, timeout: {min: 2s, max: 8s}}"
	registered   = "P-Served-User: <" + inIMS + ">;sescase=term;regstate=reg"
	unregistered = "P-Served-User: <" + inIMS + ">;sescase=term;regstate=unreg"
	videoCall    = "v=0\nm=audio 1 RTP/AVP 8\nm=video 2 RTP/AVP 96\n"
)

func preferring(preference string) string {
	return siptest.Resource("SubscriberProfile", "s", `subscribers: [{number: "`+subscriber+`"}], domainPreference: {`+preference+"}")
}

func (f fixture) setState(state hss.State) {
	f.hss.Edit("alice", func(s *labhss.Subscriber) { s.State = state })
}

// expectTried fails each attempt in turn, and checks the reason for the first.
func (f fixture) expectTried(sent *siptest.Message, reason string, uris ...string) {
	f.T.Helper()
	outcome := "not_reached"
	if len(uris) > 0 {
		outcome = map[bool]string{true: "try_ims", false: "try_cs"}[uris[0] == inIMS]
	}
	f.ExpectDecisions("neds " + outcome + " " + reason)
	for _, uri := range uris {
		f.fail(f.attempt(uri), 480)
	}
	f.caller.ExpectFailure(sent, "480")
	f.scscf.ExpectNothing()
	f.Decisions = nil
}

func TestTheDecisionTable(t *testing.T) {
	type state = hss.State
	imsFirst, csFirst := []string{inIMS, inCS}, []string{inCS, inIMS}
	for _, c := range []struct {
		order, preference, line string
		state                   state
		reason                  string
		tried                   []string
	}{
		{"IMSThenCS", "", registered, state{CS: hss.CSIdle, VoiceOverPS: hss.Supported}, "policy", imsFirst},
		{"IMSThenCS", "", unregistered, state{IMS: hss.Registered}, "ims_unregistered", csFirst[:1]},
		{"IMSThenCS", "", registered, state{IMS: hss.NotRegistered}, "policy", imsFirst},
		{"Parallel", "", "Subject: x", state{IMS: hss.UnregisteredServices}, "ims_unregistered", csFirst[:1]},
		{"CSThenIMS", "", registered, state{CS: hss.CSNotReachable}, "cs_unregistered", imsFirst[:1]},
		{"CSThenIMS", "", unregistered, state{CS: hss.CSNotReachable}, "cs_unregistered", nil},
		{"IMSOnly", "", unregistered, state{}, "ims_unregistered", nil},
		{"CSOnly", "", registered, state{CS: hss.CSNotReachable}, "cs_unregistered", nil},
		{"IMSThenCS", "voice: CS", registered, state{}, "preference", csFirst},
		{"CSThenIMS", "voice: IMS", registered, state{}, "preference", imsFirst},
		{"IMSThenCS", "voice: IMS, video: CS", videoCall, state{IMS: hss.Registered}, "preference", csFirst},
		{"IMSThenCS", "video: CS", registered, state{}, "policy", imsFirst},
		{"IMSOnly", "voice: CS", registered, state{}, "policy", imsFirst[:1]},
		{"IMSThenCS", "voice: IMS", registered, state{VoiceOverPS: hss.NotSupported}, "no_voice_over_ps", csFirst},
		{"Parallel", "voice: IMS", registered, state{CS: hss.CSBusy}, "call_in_progress", csFirst},
		{"IMSThenCS", "voice: CS", "d: no-fork", state{IMS: hss.Registered}, "no_fork", csFirst[:1]},
	} {
		t.Run(c.order+" "+c.reason, func(t *testing.T) {
			f := setUp(t, withHSS+policy("p", c.order, mayChoose)+preferring(c.preference))
			f.setState(c.state)
			f.expectTried(f.call(c.line), c.reason, c.tried...)
		})
	}
}

func TestChoicesCountOnlyAsFarAsThePolicyAllows(t *testing.T) {
	for _, c := range []struct {
		allowed, preference, first string
		timeout                    time.Duration
	}{
		{"priority: 1", "voice: CS, timeout: 3s", inIMS, 5 * time.Second},
		{mayChoose, "voice: CS, timeout: 3s", inCS, 3 * time.Second},
		{mayChoose, "timeout: 1s", inIMS, 2 * time.Second},
		{mayChoose, "timeout: 1m", inIMS, 8 * time.Second},
	} {
		f := setUp(t, policy("p", "IMSThenCS", c.allowed)+preferring(c.preference))
		f.call()
		f.attempt(c.first)
		f.Wait(c.timeout - 1)
		f.scscf.ExpectNothing()
		f.Wait(1)
		f.cancelled()
	}
}

func TestASlowHSSCostsABoundedWait(t *testing.T) {
	f := setUp(t, withHSS+policy("p", "CSThenIMS", "lookupTimeout: 200ms"))
	f.setState(hss.State{CS: hss.CSNotReachable})
	f.hss.SetDelay(10 * time.Second)
	sent := f.call()
	f.Wait(200*time.Millisecond - 1)
	f.scscf.ExpectNothing()
	f.Wait(1)
	f.expectTried(sent, "hss_unavailable", inCS, inIMS)

	sent = f.call()
	f.caller.Cancel(sent)
	f.caller.Expect("200")
	f.caller.ExpectFailure(sent, "487")
	f.Wait(time.Minute)
	f.scscf.ExpectNothing()
}

func TestARoamingNumberIsFetchedOnlyWhenCSIsTried(t *testing.T) {
	for number, uri := range map[string]string{"+447700900999": "sip:+447700900999@ims.home.example;user=phone", "": inCS} {
		f := setUp(t, withHSS+policy("p", "IMSThenCS", `csRouting: {prefix: "996", roamingNumber: true}`))
		f.setState(hss.State{CSRN: number})
		f.call(registered)
		first := f.attempt(inIMS)
		if asked := f.hss.History(); slices.Contains(asked, "UDR 30 tel:"+subscriber) || !slices.Contains(asked, "UDR 15 tel:"+subscriber) {
			t.Errorf("the HSS has been asked %q", asked)
		}
		f.fail(first, 480)
		f.attempt(uri)
	}
}

func TestThirdPartyRegistrationsAreRemembered(t *testing.T) {
	f := setUp(t, policy("p", "IMSThenCS"))
	register := func(expires, decision string) {
		t.Helper()
		f.caller.Request("REGISTER", "sip:neds@10.0.0.1", "To: <"+inIMS+">", "Expires: "+expires)
		f.caller.Expect("200")
		f.ExpectDecisions("neds " + decision)
	}
	register("0", "noted deregistered")
	f.expectTried(f.call(), "ims_unregistered", inCS)
	f.expectTried(f.call(registered), "policy", inIMS, inCS)
	register("600", "noted registered")
	f.gateway.Request("REGISTER", "sip:neds@10.0.0.1", "To: <"+inIMS+">", "Expires: 0")
	f.gateway.Expect("403")
	f.Decisions = nil
	register("99999999999", "ignored unreadable_registration")
	f.expectTried(f.call(), "policy", inIMS, inCS)
}

func TestACallInProgressDrawsTheNextToItsDomainUntilEitherEndHangsUp(t *testing.T) {
	for _, callerHangsUp := range []bool{true, false} {
		inBothDirections(t, func(f fixture, first, second string) {
			f.call("To: <tel:0800100>")
			f.fail(f.attempt(first), 480)
			answered := f.attempt(second)
			f.scscf.Reply(answered, 200)
			dialog := sim.CallerDialog(f.caller.Expect("200").Message)
			f.Decisions = nil
			f.expectTried(f.call(), "call_in_progress", second, first)
			if callerHangsUp {
				f.caller.Exchange(dialog, "BYE", f.scscf)
			} else {
				f.scscf.Router = replicas[1]
				f.scscf.Exchange(sim.CalleeDialog(answered.Message, f.scscf.Tag), "BYE", f.caller)
			}
			f.expectTried(f.call(), "policy", first, second)
			if f.Store.Len() != 0 {
				t.Error("the call has left a record")
			}
		})
	}
}
