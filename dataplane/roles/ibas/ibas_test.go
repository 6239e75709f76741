package ibas_test

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/siptest"
)

const (
	scscfAddress   = "10.0.0.10:5060"
	gatewayAddress = "10.0.0.20:5060"
	called         = "sip:+447700900211@ims.home.example;user=phone"
	returning      = "sip:992447700900211;phone-context=ims.home.example@ims.home.example;user=phone"
	inhibited      = "sip:991447700900211;phone-context=ims.home.example@ims.home.example;user=phone"
	back           = "<sip:odi-1@" + scscfAddress + ";lr>"
	everything     = "rules: [{name: all, method: AllowReturn}]"
)

func route(params string) string { return "Route: <sip:ibas@10.0.0.1;lr" + params + ">, " + back }

func policy(name string, fields ...string) string {
	return siptest.Resource("BreakoutPolicy", name,
		strings.Join(append(fields, "gatewayRef: mgcf", `prefixes: {inhibitReturn: "991", allowReturn: "992"}`), ", "))
}

var core = siptest.Home("IBAS") + siptest.Peer("scscf", "SCSCF", scscfAddress) +
	siptest.Resource("SubscriberProfile", "legacy", `subscribers: [{number: "+447700900211", aliases: ["sip:carol@ims.home.example"]}]`)

type fixture struct {
	*siptest.World
	scscf *siptest.Party
}

func setUp(t *testing.T, policies string, gatewayFields ...string) fixture {
	t.Helper()
	w := siptest.New(t, core+siptest.Peer("mgcf", "MGCF", gatewayAddress, gatewayFields...)+policies)
	return fixture{w, w.Party(scscfAddress)}
}

// offer sends a call to IBAS.
func (f fixture) offer(uri string, lines ...string) *siptest.Message {
	if !strings.Contains(strings.Join(lines, ""), "Route: ") {
		lines = append(lines, route(""))
	}
	return f.scscf.Invite(uri, lines...)
}

// begin sends a call to IBAS, and returns what the S-CSCF gets back. The call is still being set up.
func (f fixture) begin(uri string, lines ...string) *siptest.Message {
	f.T.Helper()
	f.offer(uri, lines...)
	return f.scscf.Expect("INVITE").With("Route", back)
}

// invoke is begin for a call that is then answered.
func (f fixture) invoke(uri string, lines ...string) *siptest.Message {
	f.T.Helper()
	invite := f.begin(uri, lines...)
	f.scscf.Reply(invite, 200)
	f.scscf.Expect("200")
	return invite
}

func TestEachMethodPrefixesTheNumberAndKeepsTheOriginal(t *testing.T) {
	for method, want := range map[string]string{"AllowReturn": returning, "InhibitReturn": inhibited} {
		f := setUp(t, policy("p", "rules: [{name: all, method: "+method+"}]"))
		f.invoke(called).WithURI(want).With("History-Info", "<"+called+">;index=1", "<"+want+">;index=1.1;rc=1")
	}
}

func TestAPrefixWithAPlusNeedsNoContext(t *testing.T) {
	f := setUp(t, siptest.Resource("BreakoutPolicy", "p", `gatewayRef: mgcf, prefixes: {allowReturn: "+999"}, `+everything))
	f.invoke("tel:07700900211").WithURI("sip:+999447700900211@ims.home.example;user=phone")
}

func TestEachConditionOfARule(t *testing.T) {
	for match, c := range map[string]struct{ holds, fails string }{
		`leg: Originating`:                                    {"P-Served-User: <sip:a@x>;sescase=orig", "P-Served-User: <sip:a@x>;sescase=term"},
		`leg: Terminating`:                                    {route(";leg=term"), route(";orig")},
		`callingPrefixes: ["+3363"]`:                          {"P-Asserted-Identity: <sip:a@x>, <tel:0033-639980001>", "P-Asserted-Identity: <tel:+15550100>"},
		`profileRefs: [legacy]`:                               {"Subject: x", "P-Served-User: <tel:+447700900101>;sescase=orig"},
		`services: [Video]`:                                   {"v=0\nm=audio 1 RTP/AVP 8\nm=video 2 RTP/AVP 96\n", "v=0\nm=audio 1 RTP/AVP 8\nm=video 0 RTP/AVP 96\n"},
		`accessNetworks: [3GPP-E-UTRAN]`:                      {"P-Access-Network-Info: 3gpp-e-utran-fdd;cell=1", "P-Access-Network-Info: IEEE-802.11"},
		`routeParameter: {name: call, value: IBAS}`:           {route(";CALL=ibas"), route(";call=other")},
		`headers: [{name: X-Old}]`:                            {"x-old: ", "X-Older: 1"},
		`headers: [{name: Subject, value: b}]`:                {"s: a, B", "Subject: ab"},
		`headers: [{name: User-Agent, pattern: "^Old/[12]"}]`: {"User-Agent: Old/2.1", "User-Agent: Old/3"},
		`capabilities: [precondition, 100rel]`:                {"k: 100rel, precondition", "Require: precondition"},
	} {
		t.Run(match, func(t *testing.T) {
			f := setUp(t, policy("p", "rules: [{name: r, method: AllowReturn, match: {"+match+"}}]"))
			f.invoke(called, c.holds).WithURI(returning)
			f.invoke(called, c.fails).WithURI(called).With("History-Info")
			f.ExpectDecisions("ibas allow_return rule", "ibas stay_in_ims no_rule")
		})
	}
}

func TestServedUserOutranksTheRouteEntry(t *testing.T) {
	f := setUp(t, policy("p", "rules: [{name: r, method: AllowReturn, match: {leg: Terminating}}]"))
	f.invoke(called, route(";orig"), "P-Served-User: <"+called+">; term").WithURI(returning)
}

func TestPoliciesGoByPriorityAndRulesInOrder(t *testing.T) {
	f := setUp(t, policy("a", "rules: [{name: rest, method: InhibitReturn}]")+policy("z", `priority: 1, rules: [
		{name: narrow, method: AllowReturn, match: {calledPrefixes: ["+447700900211"]}},
		{name: wide, method: InhibitReturn, match: {calledPrefixes: ["+4477009002"]}}]`))
	for _, uri := range []string{called, "tel:07700900211", "sip:carol@ims.home.example"} {
		f.invoke(uri).WithURI(returning)
	}
	f.invoke("tel:+447700900212").Containing("INVITE sip:991447700900212;")
	f.invoke("tel:+15550100").Containing("INVITE sip:99115550100;")
}

func TestCallsThatNoRuleMayTouch(t *testing.T) {
	f := setUp(t, policy("p", everything))
	for _, c := range []struct{ uri, line, reason string }{
		{"tel:999", "Subject: x", "emergency"},
		{"urn:service:sos.fire", "Subject: x", "emergency"},
		{inhibited, "Subject: x", "already_prefixed"},
		{called, "v=0\nm=message 1 TCP/MSRP *\n", "not_for_cs"},
		{"sip:dave@ims.home.example", "Subject: x", "no_number"},
		{"sip:+447700900211@ims.home.example;gr=urn:uuid:1", "P-Served-User: <" + called + ">", "no_number"},
	} {
		f.invoke(c.uri, c.line).WithURI(c.uri)
		f.ExpectDecisions("ibas stay_in_ims " + c.reason)
	}
	f.scscf.Request("MESSAGE", called, route(""))
	f.scscf.Expect("MESSAGE").WithURI(called)
}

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

func TestIBASStaysInTheDialogUnlessToldToLeave(t *testing.T) {
	f := setUp(t, policy("p", everything))
	f.scscf.Reply(f.begin(called), 200)
	f.scscf.Within(sim.CallerDialog(f.scscf.Expect("200").Containing("Record-Route: <sip:ibas@").Message), "BYE")
	f.scscf.Expect("BYE")

	f = setUp(t, policy("p", everything, "leaveDialog: true"))
	f.invoke(called).With("Record-Route")
	f.invoke("tel:999").With("Record-Route")
}

func TestOnlyAnSCSCFIsServedAndGetsNoTransit(t *testing.T) {
	f := setUp(t, policy("p", everything))
	gateway := f.Party(gatewayAddress)
	gateway.ExpectFailure(gateway.Invite(called, route("")), "403")
	f.ExpectDecisions("ibas refused not_from_scscf")
	f.scscf.ExpectFailure(f.scscf.Invite(called, "Route: <sip:ibas@10.0.0.1;lr>, <sip:"+gatewayAddress+";lr>"), "403")
	gateway.ExpectNothing()
}

func TestWithNoRouteTheCallGoesBackToItsSender(t *testing.T) {
	f := setUp(t, policy("p", everything))
	f.scscf.Invite(called)
	f.scscf.Expect("INVITE").WithURI(returning)
}
