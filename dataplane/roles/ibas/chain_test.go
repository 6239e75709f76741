package ibas_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func (n *network) expectVisits(want ...string) {
	n.T.Helper()
	if got := n.visits[callerNumber(0)]; !slices.Equal(got, want) {
		n.T.Errorf("the call met %q, want %q; decisions are %q", got, want, n.Decisions)
	}
}

func TestWithDirectAndResumeEachServerRunsOnce(t *testing.T) {
	for _, leg := range []snapshot.Leg{snapshot.Originating, snapshot.Terminating} {
		// The longer of these outlasts the S-CSCF's patience with a silent server.
		for _, transit := range []time.Duration{0, 10 * time.Second} {
			n := newNetwork(t, func(p *snapshot.BreakoutPolicy) { p.Rules[0].Leg = leg })
			n.gateway.Transit = transit
			call := n.call(0, replicas[0], false)
			n.Wait(transit + time.Second)
			n.expectVisits(everyServer...)
			if call.status != 200 || n.gateway.HandedBack != 1 {
				t.Errorf("the call got %d after %d break-ins", call.status, n.gateway.HandedBack)
			}
			call.HangUp(nil)
			n.Wait(time.Second)
			if n.callee.Calls() != 0 {
				t.Error("the BYE did not reach the called party")
			}
		}
	}
}

func TestAResumedCallThatFailsDoesNotMeetItsServersAgain(t *testing.T) {
	n := newNetwork(t, func(p *snapshot.BreakoutPolicy) { p.Rules[0].Leg = snapshot.Terminating })
	n.callee.OnCall = func(call *sim.Incoming) { call.Respond(486) }
	call := n.call(0, replicas[0], false)
	n.Wait(time.Minute)
	n.expectVisits(everyServer...)
	if call.status != 486 {
		t.Errorf("the call got %d", call.status)
	}
}

func TestARestartRunsTheTerminatingServersFromTheTop(t *testing.T) {
	n := newNetwork(t, func(p *snapshot.BreakoutPolicy) { p.Rules[0].Leg, p.Rules[0].Restart = snapshot.Terminating, true })
	n.call(0, replicas[0], false)
	n.Wait(time.Second)
	n.expectVisits("orig-before", "orig-after", "term-before", "term-before", "term-after")
}
