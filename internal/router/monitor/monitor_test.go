package monitor_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/monitor"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
)

const (
	alice, bob = "+447700900101", "+447700900102"
	bobURI     = "sip:" + bob + "@ims.home.example;user=phone"
)

var network = siptest.Home("PCSCF, SCSCF, NeDS") +
	siptest.Profile("volte", []string{alice + ` aliases: ["sip:alice@ims.home.example"]`, bob},
		"filterCriteria: [{priority: 1, when: {methods: [INVITE], sessionCases: [TerminatingRegistered]}, server: {role: NeDS}}]") +
	siptest.Peer("mgcf", "MGCF", "10.0.0.9:5060") + siptest.Peer("psap", "IBCF", "10.0.0.8:5060", "emergency: true") +
	siptest.Resource("DomainSelectionPolicy", "default", `order: IMSThenCS, timeout: 4s, csRouting: {prefix: "996", gatewayRef: mgcf}`)

// fixture is a monitored router with two registered phones.
type fixture struct {
	*siptest.World
	t             *testing.T
	monitor       *monitor.Monitor
	metrics       *monitor.Metrics
	registry      *prometheus.Registry
	records       []outside.CallRecord
	alice, bob    *siptest.Phone
	gateway, psap *siptest.Party
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{World: siptest.Empty(t), t: t, metrics: monitor.NewMetrics(), registry: prometheus.NewPedanticRegistry()}
	f.registry.MustRegister(f.metrics.Collectors()...)
	f.Systems.WriteRecord = func(record outside.CallRecord) { f.records = append(f.records, record) }
	f.Systems.Secrets = snapshot.Secrets{"volte": {alice[1:]: []byte(siptest.Password), bob[1:]: []byte(siptest.Password)}}
	f.monitor = monitor.New(f.metrics, f.Systems.WriteRecord, f.Clock.Date)
	f.AddRouter(func(env proxy.Environment, routing *snapshot.Snapshot, keys token.Keys) *proxy.Core {
		env.Observer, env.Monitor = f.metrics, f.monitor
		f.metrics.Serving(routing)
		return f.Tandem(env, routing, keys)
	}, siptest.Compile(t, network), siptest.RouterAddress)
	f.alice, f.bob = f.Phone(alice, "10.0.1.1:5060"), f.Phone(bob, "10.0.1.2:5060")
	f.gateway, f.psap = f.Party("10.0.0.9:5060"), f.Party("10.0.0.8:5060")
	f.alice.Register()
	f.bob.Register()
	t.Cleanup(func() {
		f.Wait(5 * time.Minute)
		if f.monitor.OpenRecords() > 0 {
			t.Error("records are still held")
		}
	})
	return f
}

// callThatFallsBack has Bob's phone refuse after a second, and the gateway answer after another.
func (f *fixture) callThatFallsBack() {
	f.alice.Invite("tel:07700900102")
	inIMS := f.bob.Expect("INVITE")
	f.bob.Reply(inIMS, 100)
	f.Wait(time.Second)
	f.bob.Reply(inIMS, 480)
	f.bob.Expect("ACK")
	inCS := f.gateway.Expect("INVITE")
	f.gateway.Reply(inCS, 180)
	f.alice.Expect("180")
	f.Wait(time.Second)
	for range 2 {
		f.gateway.Reply(inCS, 200)
		f.alice.Expect("200")
	}
}

func (f *fixture) page() string {
	families, err := f.registry.Gather()
	if err != nil {
		f.t.Fatal(err)
	}
	var page strings.Builder
	for _, family := range families {
		_, _ = expfmt.MetricFamilyToText(&page, family)
	}
	return page.String()
}

func (f *fixture) expectSeries(lines ...string) {
	f.t.Helper()
	page := f.page()
	for _, line := range lines {
		if !strings.Contains(page, "\ntandem_"+line+"\n") {
			name, _, _ := strings.Cut(line, "{")
			f.t.Errorf("want %s among %q", line, slices.DeleteFunc(strings.Split(page, "\n"), func(l string) bool {
				return !strings.Contains(l, name) || strings.HasSuffix(l, " 0")
			}))
		}
	}
}

func (f *fixture) trace(text string) *monitor.Trace {
	f.t.Helper()
	number, err := monitor.ParseNumber(text)
	if err != nil {
		f.t.Fatal(err)
	}
	trace, err := f.monitor.Trace(number)
	if err != nil {
		f.t.Fatal(err)
	}
	return trace
}

// steps returns what a trace has seen at a role, or at all of them.
func steps(trace *monitor.Trace, role string) (seen []string) {
	for len(trace.Events()) > 0 {
		if e := <-trace.Events(); role == "" || e.Role == role {
			seen = append(seen, strings.Join(strings.Fields(fmt.Sprintln(e.Kind, e.Method, e.Called, e.Peer, e.Outcome, e.Reason, e.Resource, e.Status)), " "))
		}
	}
	return seen
}
