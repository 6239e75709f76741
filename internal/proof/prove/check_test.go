package prove_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/files/manifest"
	"github.com/tandem-ims/tandem/internal/proof/prove"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

// check returns the findings as text, and requires that the compiler has none.
func check(t *testing.T, yaml string) (prove.Proof, string) {
	t.Helper()
	report := reportOn(yaml)
	if report.Failed() {
		t.Fatal(manifest.Join(report.Findings))
	}
	proof, err := prove.Check(t.Context(), report, nil)
	must(t, err)
	var text strings.Builder
	for _, finding := range proof.Findings {
		fmt.Fprintf(&text, "%s\n%s\n", finding, finding.Ladder)
	}
	return proof, text.String()
}

func TestExamplesPass(t *testing.T) {
	proof, text := check(t, example(t, "home")+example(t, "visited")+example(t, "route-tests"))
	if text != "" || proof.Cases != 3 || proof.Calls < 1000 {
		t.Errorf("%d cases and %d calls gave:\n%s", proof.Cases, proof.Calls, text)
	}
}

func TestEachExpectationCanHoldAndFail(t *testing.T) {
	const alice = `from: "+447700900101", `
	cases := []struct{ call, expect, failure string }{
		{alice + `to: "112"`, `peer: mgcf, domain: CS, number: "112", through: [mgcf], status: 200`, ""},
		{alice + `to: "+447700900210"`, `through: [mgcf], domain: IMS, number: "+447700900210"`, ""},
		{alice + `to: "991447700900102"`, `status: 403`, ""},
		{alice + `to: "+33199001234", roamingIn: visited`, `peer: visited`, ""},
		{alice + `to: "+33199001234", roamingIn: ims.visited.example, peersDown: [visited]`, `through: [visited, mgcf]`, ""},
		{alice + `to: "+33199001234", roamingIn: visited, service: Messaging`, `peer: mgcf`, ""},
		{alice + `to: "+447700900102", unregistered: [Callee]`, `domain: CS`, ""},
		{alice + `to: "+447700900102", headers: ["Require: sec-agree"]`, `status: 420`, ""},
		{`from: anonymous, to: "+447700900220", fromPeer: mgcf`, `domain: IMS`, ""},

		{alice + `to: "112"`, `peer: ipx`, ".expect.peer: the call should be answered by ipx, but it is answered in CS through mgcf"},
		{alice + `to: "+447700900102"`, `domain: CS`, ".expect.domain: the call should be answered in CS, but it is answered in IMS by the handset"},
		{alice + `to: "+447700900220"`, `number: "+447700900220"`, ".expect.number: the call should arrive for +447700900220, but it arrives for 991447700900220"},
		{alice + `to: "112"`, `through: [ipx, mgcf]`, ".expect.through: the call should go through ipx and then mgcf, but it is answered in CS through mgcf"},
		{alice + `to: "112"`, `status: 403`, ".expect: the call should end with 403, but it is answered in CS through mgcf"},
		{alice + `to: "+12025550100", peersDown: [ipx]`, `through: [ipx]`, ".expect: the call should be answered, but it fails with 408"},
		{alice + `to: "112", peersDown: [gone]`, `peer: mgcf`, `.call: there is no valid SIPPeer "gone"`},
	}
	set := setOf(t, example(t, "home"))
	for _, c := range cases {
		report, got := reportOn(siptest.Resource("RouteTest", "t", "cases: [{name: c, call: {"+c.call+"}, expect: {"+c.expect+"}}]")), ""
		if len(report.Tests) == 0 {
			t.Fatal(manifest.Join(report.Findings))
		}
		for _, failure := range prove.RunTest(set, report.Tests[0]) {
			got += strings.TrimPrefix(failure.Field, "spec.cases[0]") + ": " + failure.Problem
		}
		if !strings.HasPrefix(got, c.failure) || c.failure == "" && got != "" {
			t.Errorf("%s expecting %s: want %q, got %q", c.call, c.expect, c.failure, got)
		}
	}
}

func TestFailingCaseHasItsLineAndLadder(t *testing.T) {
	_, text := check(t, example(t, "route-tests")+atHome(t, "emergency: true", "emergency: false"))
	expectAll(t, text, `input:8: RouteTest "essentials": spec.cases[0].expect.peer: the case "emergency calls reach the gateway" fails`, "◀─ 380 Alternative Service")
}

// The operator sees one namespace, so a test must not pass only because the partner's files are at hand.
func TestRouteTestSeesOnlyItsOwnNetwork(t *testing.T) {
	test := strings.Replace(siptest.Resource("RouteTest", "t", `cases: [{name: c, call: {from: "+447700900101", to: "+33199001234", roamingIn: visited}, expect: {peer: visited}}]`),
		"name: t}", "name: t, namespace: home}", 1)
	if _, text := check(t, lean(t, "home")+lean(t, "visited")+test); text != "" {
		t.Error(text)
	}
}

func TestLoopsThroughCS(t *testing.T) {
	const signs = "    header: {name: X-CS-Transit, value: \"1\"}\n    callingPrefix: \"995\"\n"
	const blind = "    gatewayAddress: false\n    mediaAddress: false\n    callRegister: false\n"
	for name, c := range map[string]struct{ signs, caller string }{
		"no criterion adds the one sign":     {blind + "    routeParameter: {name: from-cs}\n", "+447700900101 calls"},
		"the sign needs the caller's number": {blind + "    callingPrefix: \"995\"\n", "An anonymous caller"},
	} {
		t.Run(name, func(t *testing.T) {
			proof, text := check(t, atHome(t, signs, c.signs))
			expectAll(t, text, `BreakoutPolicy "legacy": spec.alreadyInCS: calls can loop between IMS and CS`, c.caller, "goes round between Tandem core and mgcf without end")
			if len(proof.Findings) != 1 || proof.Findings[0].Line == 0 || strings.Count(text, "INVITE 992447700900210") != 3 {
				t.Errorf("want one finding, with a line and three rounds:\n%s", text)
			}
		})
	}
}

func TestLoopsBetweenNetworks(t *testing.T) {
	t.Run("the visited network routes home's country home", func(t *testing.T) {
		const home = `endpoints: [{uri: "sip:127.0.1.1:15060"}]`
		_, text := check(t, lean(t, "home")+lean(t, "visited", home, home+"\n  routes: [{prefix: \"+4420\"}]"))
		expectAll(t, text, `SIPPeer "home": spec.routes: calls can loop between networks`, "roaming in ims.visited.example, calls +4420",
			"comes back from Tandem visited/edge to Tandem home/core, and fails with 404")
	})
	t.Run("only when a peer is down", func(t *testing.T) {
		const home = `endpoints: [{uri: "sip:127.0.1.1:15060"}]`
		_, text := check(t, lean(t, "home")+lean(t, "visited", home, home+"\n  routes: [{prefix: \"+\", priority: 9}]"))
		expectAll(t, text, "calls can loop between networks", "when visited/ipx is down")
	})
	t.Run("each takes the other for the server of a subscriber in both", func(t *testing.T) {
		network := func(name, own, other string) string {
			return strings.ReplaceAll(siptest.Home("PCSCF, SCSCF", `advertisedAddress: "`+own+`"`)+siptest.Peer("other", "AS", other)+
				siptest.Profile("moving", []string{"+447700900101", "+447700900102"},
					"filterCriteria: [{priority: 1, when: {sessionCases: [TerminatingRegistered]}, server: {peerRef: other}}]"),
				"metadata: {", "metadata: {namespace: "+name+", ")
		}
		_, text := check(t, network("a", "192.0.2.1", "192.0.2.2")+network("b", "192.0.2.2", "192.0.2.1"))
		expectAll(t, text, `SubscriberProfile "moving": spec.filterCriteria: calls can loop between networks`, "Tandem a/core", "Tandem b/core", "without end")
	})
}

func TestManyServicesOnOneServerAreNoLoop(t *testing.T) {
	var criteria []string
	for i := range 12 {
		criteria = append(criteria, fmt.Sprintf("{priority: %d, when: {sessionCases: [TerminatingRegistered]}, server: {peerRef: tas}}", i))
	}
	network := siptest.Home("PCSCF, SCSCF") + siptest.Peer("tas", "AS", "192.0.2.1") +
		siptest.Profile("all", []string{"+447700900101", "+447700900102"}, "filterCriteria: ["+strings.Join(criteria, ", ")+"]")
	if _, text := check(t, network); text != "" {
		t.Error(text)
	}
}

func TestNoCallIsTriedOnInputThatIsRefused(t *testing.T) {
	proof, err := prove.Check(t.Context(), reportOn(atHome(t, "emergency: true", "emergncy: true")+example(t, "route-tests")), nil)
	if err != nil || len(proof.Findings) > 0 || len(proof.Gaps) != 1 {
		t.Errorf("got %+v and %v", proof, err)
	}
}

func TestSearchShowsProgressAndCanBeStopped(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var done, total int
	_, err := prove.FindLoops(ctx, setOf(t, lean(t, "home")), func(d, all int) {
		done, total = d, all
		cancel()
	})
	if !errors.Is(err, context.Canceled) || done >= total {
		t.Errorf("got %v after %d of %d", err, done, total)
	}
}

// The cluster's own test takes long to say that its case no longer fits its network.
func TestClusterCaseTurnsOnTheEmergencyPeer(t *testing.T) {
	network, test := example(t, "../test/cluster/testdata/network"), example(t, "../test/cluster/testdata/route-test")
	if _, text := check(t, network+test); !strings.Contains(text, "no peer takes emergency calls") {
		t.Errorf("with no emergency peer, got:\n%s", text)
	}
	if _, text := check(t, edited(t, network, "type: ICSCF", "type: ICSCF, emergency: true")+test); text != "" {
		t.Error(text)
	}
}
