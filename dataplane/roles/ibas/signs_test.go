package ibas_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const marks = `header: {name: X-CS-Transit, value: "1"}, routeParameter: {name: from-cs}, callingPrefix: "995"`

var signs = []struct{ line, reason string }{
	{"Via: SIP/2.0/UDP 10.0.0.20:6000;branch=z9hG4bKgw", "gateway_address"},
	{"Via: SIP/2.0/UDP gw.example;received=10.0.0.20", "gateway_address"},
	{"Contact: <sip:10.0.0.20>", "gateway_address"},
	{"v=0\nc=IN IP4 192.0.2.1\nm=audio 1 RTP/AVP 8\nc=IN IP4 10.0.0.20\n", "gateway_media"},
	{"x-cs-transit: 1", "gateway_header"},
	{route(";from-cs"), "route_parameter"},
	{"P-Asserted-Identity: <tel:995447700900001;phone-context=ims.home.example>", "calling_prefix"},
}

func TestAnyOneSignStopsASecondBreakout(t *testing.T) {
	for _, sign := range signs {
		t.Run(sign.line, func(t *testing.T) {
			f := setUp(t, policy("p", everything, "alreadyInCS: {"+marks+"}"))
			f.invoke(called, sign.line).WithURI(called)
			f.ExpectDecisions("ibas stay_in_ims " + sign.reason)

			f = setUp(t, policy("p", everything, "alreadyInCS: {action: InhibitReturn, "+marks+"}"))
			f.invoke(called, sign.line).WithURI(inhibited)
			f.ExpectDecisions("ibas inhibit_return " + sign.reason)
		})
	}
}

func TestEachSignCanBeSwitchedOff(t *testing.T) {
	for _, sign := range signs {
		f := setUp(t, policy("p", everything, "alreadyInCS: {gatewayAddress: false, mediaAddress: false, header: {name: X-Other}}"))
		f.invoke(called, sign.line).WithURI(returning)
	}
}

func TestAMarkThatAnotherPolicyConfiguresCountsToo(t *testing.T) {
	f := setUp(t, policy("z", everything)+policy("a", "alreadyInCS: {"+marks+"}",
		"rules: [{name: r, method: AllowReturn, match: {leg: Originating}}]"))
	f.invoke(called, "X-CS-Transit: 1").WithURI(called)
	f.invoke(called, "X-CS-Transit: 0").WithURI(returning)
}

func TestMediaRangesReplaceTheSignallingAddress(t *testing.T) {
	f := setUp(t, policy("p", everything), `mediaRanges: ["2001:db8:5::/48"]`)
	f.invoke(called, "v=0\nc=IN IP6 2001:db8:5::9\nm=audio 1 RTP/AVP 8\n").WithURI(called)
	f.invoke(called, "v=0\nc=IN IP4 10.0.0.20\nm=audio 1 RTP/AVP 8\n").WithURI(returning)
}

func TestOnASharedHostOnlyTheGatewaysPortIsASign(t *testing.T) {
	f := setUp(t, policy("p", everything)+siptest.Peer("neighbour", "AS", "10.0.0.20:5070"))
	f.invoke(called, "Contact: <sip:10.0.0.20:40000>", "v=0\nc=IN IP4 10.0.0.20\nm=audio 1 RTP/AVP 8\n").WithURI(returning)
	f.invoke(called, "Contact: <sip:"+gatewayAddress+">").WithURI(called)
}

func TestTheCallingPrefixIsRemovedAndStillCountsOnTheNextLeg(t *testing.T) {
	f := setUp(t, policy("p", everything, "alreadyInCS: {"+marks+"}"))
	from := `"Ann" <sip:99507700900001@gw.example;user=phone>;tag=1`
	invite := f.begin(called, "From: "+from, "P-Asserted-Identity: <tel:995447700900001>").
		With("From", `"Ann" <sip:+447700900001@gw.example;user=phone>;tag=1`).With("P-Asserted-Identity", "<tel:+447700900001>")
	f.scscf.Reply(invite, 180)
	f.scscf.Expect("180").With("From", from)
	f.scscf.Reply(invite, 200)
	f.scscf.Expect("200").With("From", from)
	f.invoke(called, "Tandem-CS-Transit: "+invite.Get("Tandem-CS-Transit")).WithURI(called)
	f.invoke(called, "P-Asserted-Identity: <tel:+995322000000>").WithURI(returning).With("P-Asserted-Identity", "<tel:+995322000000>")
}

func TestACallersProfileCanSayThatTheyAreOnCS(t *testing.T) {
	f := setUp(t, policy("p", everything, "alreadyInCS: {callerProfileRefs: [legacy]}"))
	f.invoke("tel:+447700900101", "P-Asserted-Identity: <sip:carol@ims.home.example>").WithURI("tel:+447700900101")
	f.invoke(called).WithURI(returning)
	f.ExpectDecisions("ibas stay_in_ims caller_profile", "ibas allow_return rule")
}

// withHSS sets up a network whose HSS says this of the usual caller.
func withHSS(t *testing.T, state hss.State, signs string) (fixture, *labhss.HSS) {
	t.Helper()
	w := siptest.Empty(t)
	database := labhss.New("home.example", &w.Clock, labhss.Subscriber{Private: "a", Public: []string{"tel:+447700900001"}, State: state})
	w.Systems.HSS = database.InMemory(nil, 3*time.Second)
	network := strings.Replace(core, "domain:", `hss: {addresses: ["10.0.0.50:3868"], realm: home.example}, domain:`, 1)
	w.AddRouter(w.Tandem, siptest.Compile(t, network+siptest.Peer("mgcf", "MGCF", gatewayAddress)+
		policy("p", everything, "alreadyInCS: {"+signs+"}")), siptest.RouterAddress)
	return fixture{w, w.Party(scscfAddress), w.Party(gatewayAddress)}, database
}

func TestTheHSSCanSayThatACallerIsOnCS(t *testing.T) {
	for state, want := range map[hss.State]string{
		{CS: hss.CSBusy, IMS: hss.Registered}:            called,
		{CS: hss.CSIdle, IMS: hss.NotRegistered}:         called,
		{CS: hss.CSIdle, IMS: hss.UnregisteredServices}:  called,
		{CS: hss.CSIdle, IMS: hss.Registered}:            returning,
		{CS: hss.CSNotReachable, IMS: hss.NotRegistered}: returning,
	} {
		f, _ := withHSS(t, state, "callerInHSS: true")
		f.invoke(called).WithURI(want)
	}
	f, _ := withHSS(t, hss.State{CS: hss.CSBusy}, "callerInHSS: true, action: InhibitReturn")
	f.invoke(called).WithURI(inhibited)
	f.ExpectDecisions("ibas inhibit_return caller_on_cs")
}

func TestTheHSSIsAskedOnlyIfThePolicySaysSoAndOfOurOwnCallers(t *testing.T) {
	for signs, caller := range map[string]string{"": "+447700900001", "callerInHSS: true": "+33639980001"} {
		f, database := withHSS(t, hss.State{CS: hss.CSBusy}, signs)
		f.invoke(called, "P-Asserted-Identity: <tel:"+caller+">").WithURI(returning)
		if asked := database.History(); len(asked) > 0 {
			t.Errorf("the HSS was asked %q", asked)
		}
	}
}

func TestASlowHSSCostsHalfASecond(t *testing.T) {
	f, database := withHSS(t, hss.State{CS: hss.CSBusy}, "callerInHSS: true")
	database.SetDelay(time.Second)
	f.offer(called)
	f.Wait(499 * time.Millisecond)
	f.scscf.ExpectNothing()
	f.Wait(time.Millisecond)
	f.scscf.Reply(f.scscf.Expect("INVITE").WithURI(returning), 100)
	f.Wait(time.Second)
	f.ExpectDecisions("ibas allow_return rule")
}

func TestACallThatIsCancelledWhileTheHSSThinksGoesNowhere(t *testing.T) {
	f, database := withHSS(t, hss.State{}, "callerInHSS: true")
	database.SetDelay(300 * time.Millisecond)
	sent := f.offer(called)
	f.scscf.Cancel(sent)
	f.scscf.Expect("200")
	f.scscf.ExpectFailure(sent, "487")
	f.Wait(time.Second)
	f.scscf.ExpectNothing()
	f.expectNoRecords()
}
