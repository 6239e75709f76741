//go:build bench

package bench

import (
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// BenchmarkLatency reads from a capture how long each INVITE was in the proxy.
func BenchmarkLatency(b *testing.B) {
	for _, role := range []string{kamailio, "vcscf", "ibas", "neds"} {
		b.Run(role, func(b *testing.B) {
			r := start(b, setup{role: role})
			defer r.stop()
			file := filepath.Join(b.TempDir(), "invites.pcapng")
			const startsWithINVI = "udp[8:4] = 0x494e5649"
			capture := r.beside("1", "", "dumpcap", "-q", "-i", "lo", "-B", "64", "-f", startsWithINVI, "-w", file)
			capture.Log.Await(b, "File: ")
			r.completeAll(r.dial(usual))
			capture.Stop(syscall.SIGINT)

			rows, err := exec.Command("tshark", "-n", "-r", file, "-T", "fields", "-e", "sip.Call-ID", "-e", "frame.time_relative").Output()
			kubetest.Must(b, err)
			arrived, delays := map[string]float64{}, []float64{}
			for row := range strings.Lines(string(rows)) {
				callID, text, _ := strings.Cut(strings.TrimSpace(row), "\t")
				at, err := strconv.ParseFloat(text, 64)
				kubetest.Must(b, err)
				if since, seen := arrived[callID]; seen {
					delays = append(delays, (at-since)*1e6)
				}
				arrived[callID] = at
			}
			b.ReportMetric(percentile(delays, 50), "median-µs")
			b.ReportMetric(percentile(delays, 99), "p99-µs")
		})
	}
}
