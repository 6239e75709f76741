package monitor_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/router/monitor"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

func TestACallThatFallsBackIsCountedOnceAndTimed(t *testing.T) {
	f := newFixture(t)
	f.expectSeries(`calls_total{outcome="answered",role="neds"} 0`, `emergency_calls_total{outcome="failed",role="pcscf"} 0`)
	f.callThatFallsBack()
	f.expectSeries(
		`calls_total{outcome="answered",role="neds"} 1`, `calls_total{outcome="answered",role="pcscf"} 1`,
		`calls_total{outcome="unavailable",role="pcscf"} 1`, `calls_total{outcome="rejected",role="scscf"} 0`,
		`decisions_total{outcome="try_cs",reason="unreachable",role="neds"} 1`,
		`fallbacks_total{outcome="try_cs",reason="unreachable",role="neds"} 1`,
		`routing_duration_seconds_count{role="neds"} 1`, `routing_duration_seconds_sum{role="neds"} 0`,
		`setup_duration_seconds_count{role="neds"} 1`, `setup_duration_seconds_sum{role="neds"} 1`)
	if page := f.page(); strings.Contains(page, "900101") || strings.Contains(page, `fallbacks_total{outcome="try_ims"`) {
		t.Errorf("a label has a number, or a first choice counts as a fallback:\n%s", page)
	}
}

func TestEachEndingHasItsOutcome(t *testing.T) {
	for status, outcome := range map[int]string{302: "redirected", 403: "rejected", 480: "unavailable", 486: "busy", 603: "busy", 408: "failed", 504: "failed"} {
		f := newFixture(t)
		f.alice.Invite("tel:112")
		f.psap.Reply(f.psap.Expect("INVITE"), status)
		f.expectSeries(`calls_total{outcome="`+outcome+`",role="pcscf"} 1`, `emergency_calls_total{outcome="`+outcome+`",role="pcscf"} 1`)
	}
}

func TestAnAnswerAfterACancelIsCountedOnceAndRecorded(t *testing.T) {
	f := newFixture(t)
	invite := f.alice.Invite("tel:112")
	arrived := f.psap.Expect("INVITE")
	f.psap.Reply(arrived, 180)
	f.alice.Cancel(invite)
	f.Wait(5 * time.Second)
	f.psap.Reply(arrived, 200)
	f.expectSeries(`calls_total{outcome="cancelled",role="pcscf"} 1`, `calls_total{outcome="answered",role="pcscf"} 0`)
	if len(f.records) != 2 || f.records[0].Status != 487 || f.records[1].Status != 200 || !f.records[1].Emergency {
		t.Errorf("the records are %+v", f.records)
	}
}

func TestStoppedLoopsAreCounted(t *testing.T) {
	f := newFixture(t)
	f.gateway.Invite(bobURI, "Max-Forwards: 0")
	f.metrics.Decided("ibas", "", proxy.Decision{Outcome: "stay_in_ims", Reason: "gateway_media"})
	f.metrics.Decided("ibas", "", proxy.Decision{Outcome: "stay_in_ims", Reason: "no_rule"})
	f.expectSeries(`refused_messages_total{reason="too_many_hops"} 1`, `loops_stopped_total{reason="too_many_hops",role="proxy"} 1`,
		`loops_stopped_total{reason="gateway_media",role="ibas"} 1`)
	if strings.Contains(f.page(), `loops_stopped_total{reason="no_rule"`) {
		t.Error("an ordinary decision counts as a loop")
	}
}

func TestAPeersFailuresShowAndGoWithIt(t *testing.T) {
	f := newFixture(t)
	f.alice.Invite("tel:112")
	f.psap.Reply(f.psap.Expect("INVITE"), 503, "Retry-After: 60")
	f.expectSeries(`endpoint_failures_total{peer="psap",reason="unavailable"} 1`)
	if got := f.PeerHealth(); len(got) != 2 || got[0].Up != 1 || got[0].Down != nil || got[1].Up != 0 || got[1].Down[0] != "10.0.0.8:5060" {
		t.Errorf("the peers are %+v", got)
	}
	f.Wait(2 * time.Minute)
	if f.PeerHealth()[1].Up != 1 {
		t.Error("the peer stays down")
	}
	renamed := siptest.Compile(t, strings.Replace(strings.Replace(network, "psap", "other", 1), "10.0.0.8", "absent.example", 1))
	f.Apply(renamed)
	f.metrics.Serving(renamed)
	if strings.Contains(f.page(), "psap") {
		t.Error("a peer's series outlive it")
	}
	f.Wait(time.Second)
	if f.PeerHealth()[1].Down[0] != "absent.example" {
		t.Error("a name with no address is not down")
	}
}

// countedCall returns all that counting does for one answered call at one role.
func countedCall(t siptest.T) func() {
	metrics := monitor.NewMetrics()
	m := monitor.New(metrics, nil, time.Now)
	invite := message.NewRequest(message.Invite, bobURI, "<tel:"+alice+">;tag=1", "<"+bobURI+">", "1", 1)
	call := &proxy.Call{Request: invite, Routing: siptest.Compile(t, network)}
	bye := &proxy.Call{Request: &message.Message{Method: message.Bye, ToTag: "2"}, Routing: call.Routing}
	ringing, answer, to := invite.Response(180, "Ringing", "2"), invite.Response(200, "OK", "2"), proxy.NextHop{}
	return func() {
		follower := m.Follow(call, "neds", to.Address)
		metrics.Decided("neds", "1", proxy.Decision{Outcome: "try_cs", Reason: "timeout", Resource: "default"})
		follower.Forwarded(invite, to, proxy.Step{First: true})
		follower.Responded(ringing, proxy.Step{First: true})
		follower.Responded(answer, proxy.Step{})
		m.Follow(bye, "neds", to.Address)
		metrics.Refused(proxy.Stray)
		m.TurnedAway(invite, call.Routing, to.Address, proxy.Stray)
		metrics.EndpointFailed("mgcf", proxy.Silent)
	}
}

func TestCountingAllocatesNothing(t *testing.T) {
	if allocations := testing.AllocsPerRun(100, countedCall(t)); allocations > 0 {
		t.Errorf("a call takes %v allocations", allocations)
	}
}

func BenchmarkCountingACall(b *testing.B) {
	b.ReportAllocs()
	for call := countedCall(b); b.Loop(); {
		call()
	}
}
