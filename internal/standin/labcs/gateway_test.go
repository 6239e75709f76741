package labcs_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/standin/labcs"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

type bench struct {
	*siptest.World
	gateway    *labcs.Gateway
	core, ibas *siptest.Party
}

func newBench(t *testing.T) bench {
	t.Helper()
	routing := siptest.Compile(t, siptest.Home("IBAS")+siptest.Peer("mgcf", "MGCF", "10.0.0.20")+siptest.Resource("BreakoutPolicy", "p",
		`gatewayRef: mgcf, prefixes: {inhibitReturn: "991", allowReturn: "992", resume: "993", restart: "994"}, correlationDigits: 3,
		rules: [{name: all, method: Direct}], alreadyInCS: {header: {name: X-CS}, callingPrefix: "995"}`))
	w := siptest.Empty(t)
	stage := &sim.Stage{Clock: &w.Clock}
	agentAt := func(address string) *sim.Agent {
		host := w.Attach(transport.Listener{Protocol: snapshot.UDP, Address: netip.MustParseAddrPort(address)})
		agent := sim.NewAgent(stage, host)
		host.Serve(agent)
		return agent
	}
	b := bench{World: w, core: w.Party("10.0.0.10:5060"), ibas: w.Party("10.0.0.1:5060")}
	b.core.Router = netip.MustParseAddrPort("10.0.0.20:5060")
	b.gateway = labcs.New(agentAt("10.0.0.20:5060"), routing, netip.MustParseAddrPort("10.0.0.10:5060"))
	b.gateway.BreakIn, b.gateway.Disguise = netip.MustParseAddrPort("10.0.0.1:5060"), agentAt("10.0.0.21:5060")
	return b
}

func phone(digits string) string { return "sip:" + digits + "@ims.home.example;user=phone" }

func TestACallComesBackAsAStranger(t *testing.T) {
	b := newBench(t)
	sent := b.core.Invite(phone("992447700900211"), "Max-Forwards: 3", "Require: precondition", "X-Trace: 1",
		"v=0\nm=audio 1 RTP/AVP 8\na=des:qos mandatory local sendrecv\n")
	back := b.core.Expect("INVITE").WithURI(phone("07700900211")).With("Max-Forwards", "70").With("Require").With("X-Trace")
	if back.CallID == sent.CallID || back.FromTag == sent.FromTag || strings.Contains(back.Text, "qos") || strings.Contains(back.Text, "10.0.0.10") {
		t.Errorf("something of the first call is left in:\n%s", back.Text)
	}
	b.core.Reply(back, 486)
	b.core.Expect("ACK")
	b.core.ExpectFailure(sent, "486")
}

func TestAnySubsetOfTheSignsCanBeLeft(t *testing.T) {
	traces := map[labcs.Signs]string{
		labcs.Address: "10.0.0.20:5060", labcs.Media: "c=IN IP4 10.0.0.20", labcs.Header: "X-CS: 1", labcs.CallingPrefix: "sip:99507700900001@",
	}
	for signs := range labcs.AllSigns + 1 {
		b := newBench(t)
		b.gateway.Signs = signs
		b.core.Invite(phone("+447700900211"))
		back := b.core.Expect("INVITE")
		for sign, trace := range traces {
			if left := strings.Contains(back.Text, trace); left != (signs&sign != 0) {
				t.Errorf("with signs %04b, %q is left: %t", signs, trace, left)
			}
		}
	}
}

func TestPrefixesThatLeadToIBASAreKept(t *testing.T) {
	for sent, want := range map[string]string{
		"993447700900211123": "99307700900211123", "99433639980001": "9940033639980001", "992447700900211": "99207700900211",
	} {
		b := newBench(t)
		b.gateway.KeepsAllowReturn = true
		b.core.Invite(phone(sent))
		b.ibas.Expect("INVITE").WithURI(phone(want))
	}
}

func TestCallsThatEndInCSGoToTheHook(t *testing.T) {
	for sent, want := range map[string]string{"991447700900211": "+447700900211", "+15550100": "+15550100", "99215550100": "+15550100"} {
		b := newBench(t)
		b.gateway.EndInCS = func(call *labcs.Call) {
			call.Answer()
			if call.Called != want || call.Calling != "+447700900001" {
				t.Errorf("%s is read as a call from %s to %s", sent, call.Calling, call.Called)
			}
		}
		b.core.Invite(phone(sent))
		b.core.Expect("180")
		b.core.Expect("200")
	}
}

func TestAWithheldNumberIsHiddenOrLost(t *testing.T) {
	for loses, want := range map[bool][]string{false: {"<" + phone("07700900001") + ">"}, true: nil} {
		b := newBench(t)
		b.gateway.Signs, b.gateway.LosesWithheldNumbers = labcs.Address, loses
		b.core.Invite(phone("+447700900211"), "Privacy: id")
		b.core.Expect("INVITE").With("P-Asserted-Identity", want...).With("Privacy", "id").Containing("From: <sip:anonymous@")
	}
}

func TestACallThatIsCancelledInTransitGoesNoFurther(t *testing.T) {
	b := newBench(t)
	b.gateway.Transit = time.Second
	sent := b.core.Invite(phone("+447700900211"))
	b.core.Cancel(sent)
	b.core.Expect("200")
	b.core.ExpectFailure(sent, "487")
	b.Wait(2 * time.Second)
	b.core.ExpectNothing()
}

func TestCircuitsRunOut(t *testing.T) {
	b := newBench(t)
	b.gateway.Circuits, b.gateway.EndInCS = 1, func(*labcs.Call) {}
	b.core.Invite(phone("+15550100"))
	b.core.ExpectFailure(b.core.Invite(phone("+15550100")), "503")
}
