//go:build bench

package bench

import (
	"testing"
	"time"
)

// capacity returns the highest rate, to within a twentieth, at which a new proxy fails no call for ten seconds.
func capacity(b *testing.B, s setup) int {
	passed, failed := 0, 0
	for rate := 1000; failed == 0 || failed-passed > max(passed/20, 10); {
		r := start(b, s)
		if r.dial(calls{rate: rate, seconds: 10}).wait().failed == 0 {
			passed = rate
		} else {
			failed = rate
		}
		r.stop()
		if failed == 0 {
			rate *= 2
		} else {
			rate = (passed + failed) / 2
		}
	}
	return passed
}

// BenchmarkCapacity uses a seventh of a core, since on a whole one SIPp is the first to fail.
func BenchmarkCapacity(b *testing.B) {
	for _, role := range []string{kamailio, "neds"} {
		b.Run(role, func(b *testing.B) {
			b.ReportMetric(float64(capacity(b, setup{role: role, throttled: true})), "calls/s")
		})
	}
}

// BenchmarkOverload offers three times the capacity for twenty seconds, with emergency calls beside them, and
// then half of it.
func BenchmarkOverload(b *testing.B) {
	s := setup{role: "vcscf", throttled: true}
	most := capacity(b, s)
	r := start(b, s)
	defer r.stop()
	const seconds = 20
	emergencies := r.dial(calls{rate: 10, seconds: seconds, number: "112", port: "15051"})
	began := time.Now()
	flood := r.dial(calls{rate: 3 * most, seconds: seconds}).wait()
	took := time.Since(began)
	r.completeAll(emergencies)
	b.ReportMetric(float64(most), "capacity-calls/s")
	b.ReportMetric(100*float64(flood.completed)/took.Seconds()/float64(most), "%-of-capacity")
	b.ReportMetric(took.Seconds(), "s-of-overload")
	b.ReportMetric(r.peakMebibytes(), "peak-MiB")
	b.ReportMetric(float64(r.dial(calls{rate: most / 2, seconds: 5}).wait().failed), "failed-straight-after")
}
