//go:build bench

// Package bench measures the tandem binary beside Kamailio, with SIPp on both sides. The proxy has core 0 and SIPp
// has core 1. Each benchmark runs once: give -benchtime 1x.
package bench

import (
	"cmp"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestMain(m *testing.M) { proctest.Main(m) }

const (
	proxyAt, adminAt, calleeAt, redisAt = "127.0.0.1:15060", "127.0.0.1:19090", "127.0.0.20:15070", "127.0.0.1:16379"

	// kamailio stands in a role's place. It gets NeDS's calls, and only relays them.
	kamailio = "kamailio"
)

// setup says what to measure.
type setup struct {
	role       string
	tcp, redis bool
	// more is further resources, and edits are pairs of old and new text in the network.
	more  string
	edits []string
	// throttled leaves the proxy a seventh of its core, so that SIPp can offer several times its capacity.
	throttled bool
	// loss is the percentage of messages that each SIPp drops.
	loss int
	// memoryLimit is GOMEMLIMIT.
	memoryLimit string
	// flags are further flags of Tandem's.
	flags []string
}

// rig is a proxy with a callee behind it.
type rig struct {
	setup
	b       *testing.B
	proxy   *proctest.Process
	others  []*proctest.Process
	network string
}

func onCore(b *testing.B, core string, command ...string) *proctest.Process {
	b.Helper()
	return proctest.Start(b, "taskset", append([]string{"-c", core}, command...)...)
}

func start(b *testing.B, s setup) *rig {
	b.Helper()
	r := &rig{setup: s, b: b}
	r.beside("1", calleeAt, r.sipp("callee.xml", calleeAt)...)
	if s.redis {
		r.beside("1", redisAt, "redis-server", "--bind", "127.0.0.1", "--port", "16379", "--save", "")
	}
	command := r.command()
	if s.throttled {
		command = append([]string{"nice", "-n", "8"}, command...)
	}
	r.proxy = onCore(b, "0", command...)
	r.proxy.AwaitSocket(proxyAt)
	if s.throttled {
		r.beside("0", "", "sh", "-c", "while :; do :; done")
	}
	return r
}

func (r *rig) beside(core, listensOn string, command ...string) *proctest.Process {
	p := onCore(r.b, core, command...)
	r.others = append(r.others, p)
	if listensOn != "" {
		p.AwaitSocket(listensOn)
	}
	return p
}

func (r *rig) command() []string {
	if r.role == kamailio {
		command := []string{"kamailio", "-f", proctest.Testdata(r.b, "kamailio.cfg"), "-DD", "-E", "-m", "2048", "-x", "tlsf", "-X", "tlsf", "-Y", r.b.TempDir()}
		if r.tcp {
			command = append(command, "-A", "TCP")
		}
		return command
	}
	r.network = proctest.Write(r.b, "network.yaml", r.yaml())
	return append([]string{
		"env", "GOMEMLIMIT=" + cmp.Or(r.memoryLimit, "off"),
		proctest.Tandem(), "run", "-f", r.network, "--listen", proxyAt, "--admin", adminAt, "--dns", "127.0.0.1",
	}, r.flags...)
}

func (r *rig) yaml() string {
	text, err := os.ReadFile(proctest.Testdata(r.b, "network.yaml"))
	kubetest.Must(r.b, err)
	edits := slices.Clone(r.edits)
	if r.tcp {
		edits = append(edits, calleeAt, calleeAt+";transport=tcp")
	}
	if r.redis {
		edits = append(edits, "  numbering:", `  stateStore: {redis: {addresses: ["`+redisAt+`"]}}`+"\n  numbering:")
	}
	return strings.NewReplacer(edits...).Replace(string(text)) + siptest.WithVersions(r.more)
}

// script insists on every message, unless some are to be lost. Nobody repeats a 180, and a BYE may overtake an ACK.
func (r *rig) script(scenario string) string {
	text, err := os.ReadFile(proctest.Testdata(r.b, scenario))
	kubetest.Must(r.b, err)
	var edits []string
	if r.loss > 0 {
		edits = []string{`response="180"`, `response="180" optional="true"`, `request="ACK"`, `request="ACK" optional="true"`}
	}
	if r.loss > 0 && scenario == "callee.xml" {
		edits = append(edits, "</scenario>", `<timewait milliseconds="32000"/></scenario>`) // to answer a repeated BYE
	}
	return proctest.Write(r.b, scenario, strings.NewReplacer(edits...).Replace(string(text)))
}

func (r *rig) sipp(scenario, address string) []string {
	ip, port, _ := strings.Cut(address, ":")
	command := []string{"sipp", "-sf", r.script(scenario), "-i", ip, "-p", port, "-buff_size", "4194304", "-nostdin"}
	if r.tcp {
		command = append(command, "-t", "t1")
	}
	if r.loss > 0 {
		command = append(command, "-lost", strconv.Itoa(r.loss))
	}
	return command
}

func (r *rig) stop() {
	r.b.Helper()
	if !r.proxy.Running() || strings.Contains(r.proxy.Log.String(), "a bug in Tandem") {
		r.b.Errorf("%s has failed", r.role)
	}
	for _, p := range append(r.others, r.proxy) {
		p.Stop(syscall.SIGKILL)
	}
}

func (r *rig) metric(name string) float64 { return proctest.Metric(r.b, adminAt, name) }

func percentile(values []float64, percent int) float64 {
	return slices.Sorted(slices.Values(values))[len(values)*percent/100]
}
