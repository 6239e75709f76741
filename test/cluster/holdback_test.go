//go:build cluster

package cluster_test

import (
	"strings"
	"testing"
)

const (
	routeTestFile = "test/cluster/testdata/route-test.yaml"
	readyMessage  = `-o jsonpath='{.status.conditions[?(@.type=="Ready")].reason}: {.status.conditions[?(@.type=="Ready")].message}'`
)

// holdBackBadEdit lets the I-CSCF take emergency calls, since it is the neighbour that SIPp plays.
func (s *site) holdBackBadEdit(t *testing.T) {
	const revision = "kubectl get -n calls siprouter core -o jsonpath='{.status.revision}'"
	takeEmergencyCalls := func(takes bool) {
		run(t, `kubectl patch -n calls sippeer icscf --type merge -p '{"spec": {"emergency": %t}}'`, takes)
	}
	callForHelp := func() {
		t.Helper()
		if uri := (call{Port: icscfPort, Role: "vcscf", Number: "112", Ending: callerHangsUp}).place(t); !strings.Contains(uri, "112") {
			t.Errorf("the emergency call arrived for %s", uri)
		}
	}
	takeEmergencyCalls(true)
	awaitReady(t, "calls")
	run(t, "kubectl apply -f %s", routeTestFile)
	awaitReady(t, "calls")
	good := run(t, revision)

	takeEmergencyCalls(false)
	for resource, reason := range map[string]string{"routetest essentials": "TestFailed", "siprouter core": "HeldBack", "sippeer icscf": "HeldBack"} {
		await(t, "kubectl get -n calls "+resource+" "+readyMessage, reason+": ")
		await(t, "kubectl get -n calls "+resource+" "+readyMessage, "roamers can call for help")
	}
	if now := run(t, revision); now != good {
		t.Errorf("revision %s was published in place of %s", now, good)
	}
	callForHelp()

	takeEmergencyCalls(true)
	awaitReady(t, "calls")
	callForHelp()

	run(t, "kubectl delete -f %s", routeTestFile)
	run(t, `kubectl patch -n calls sippeer icscf --type merge -p '{"spec": {"emergency": null}}'`)
	s.settle(t, 2)
}
