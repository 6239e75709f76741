//go:build bench

package bench

import (
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

var (
	rounds = flag.Int("rounds", 3, "how many times each proxy is measured, in turn")
	linger = flag.Duration("linger", 35*time.Second, "how long CPU is counted after the last call, so as to include expiring its transactions")
)

var usual = calls{rate: 1000, seconds: 10}

// cost returns the CPU of a call in microseconds, and the memory at the end of the calls.
func cost(b *testing.B, s setup, c calls) (microseconds, mebibytes float64) {
	r := start(b, s)
	defer r.stop()
	before := r.cpu()
	r.completeAll(r.dial(c))
	mebibytes = r.mebibytes()
	time.Sleep(*linger)
	return float64((r.cpu() - before).Microseconds()) / float64(c.rate*c.seconds), mebibytes
}

// BenchmarkCPUPerCall reports medians of interleaved rounds.
func BenchmarkCPUPerCall(b *testing.B) {
	roles := []string{kamailio, "vcscf", "ibas", "neds"}
	cpu, memory := map[string][]float64{}, map[string][]float64{}
	for range *rounds {
		for _, role := range roles {
			microseconds, mebibytes := cost(b, setup{role: role}, usual)
			cpu[role], memory[role] = append(cpu[role], microseconds), append(memory[role], mebibytes)
		}
	}
	for _, role := range roles {
		median := percentile(cpu[role], 50)
		b.Logf("%-8s %4.0f µs a call, %.2f of Kamailio's, %3.0f MiB; the rounds were %.0f",
			role, median, median/percentile(cpu[kamailio], 50), percentile(memory[role], 50), cpu[role])
	}
}

// policies returns domain selection policies that are tried first and never match, each with a hundred subscribers.
func policies(count int) string {
	var yaml strings.Builder
	for i := range count {
		numbers := make([]string, 100)
		for n := range numbers {
			numbers[n] = fmt.Sprintf(`{number: "+4471%05d%03d"}`, i, 7*n)
		}
		name := fmt.Sprint("p", i)
		yaml.WriteString(siptest.Resource("DomainSelectionPolicy", name, fmt.Sprintf(`priority: 1, order: IMSOnly, match: {calledPrefixes: ["+4471%05d"]}`, i)))
		yaml.WriteString(siptest.Resource("SubscriberProfile", name, "subscribers: ["+strings.Join(numbers, ",")+"]"))
	}
	return yaml.String()
}

// BenchmarkVariations changes one thing at a time.
func BenchmarkVariations(b *testing.B) {
	for _, v := range []struct {
		name string
		setup
		calls
	}{
		{"kamailio_tcp", setup{role: kamailio, tcp: true}, usual},
		{"neds_tcp", setup{role: "neds", tcp: true}, usual},
		{"neds_redis", setup{role: "neds", redis: true}, usual},
		{"ibas_redis", setup{role: "ibas", redis: true}, usual},
		{"neds_100_a_second", setup{role: "neds"}, calls{rate: 100, seconds: 10}},
		{"neds_1000_a_second", setup{role: "neds"}, usual},
		{"neds_100_policies", setup{role: "neds", more: policies(100)}, usual},
		{"neds_1000_policies", setup{role: "neds", more: policies(1000)}, usual},
	} {
		b.Run(v.name, func(b *testing.B) {
			microseconds, mebibytes := cost(b, v.setup, v.calls)
			b.ReportMetric(microseconds, "µs/call")
			b.ReportMetric(mebibytes, "MiB")
		})
	}
}
