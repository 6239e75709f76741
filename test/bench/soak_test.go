//go:build bench

package bench

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

var soak = flag.Duration("soak", 20*time.Minute, "how long the soak lasts")

// awaitIdle waits longer than any transaction can last.
func (r *rig) awaitIdle() {
	for deadline := time.Now().Add(5 * time.Minute); r.metric("tandem_transactions ") > 0; time.Sleep(time.Second) {
		if time.Now().After(deadline) {
			r.b.Fatalf("%v transactions are left", r.metric("tandem_transactions "))
		}
	}
}

// BenchmarkLoss has the caller and the callee each lose a tenth of their messages, both ways.
func BenchmarkLoss(b *testing.B) {
	for _, role := range []string{kamailio, "neds"} {
		b.Run(role, func(b *testing.B) {
			r := start(b, setup{role: role, loss: 10})
			defer r.stop()
			got := r.dial(calls{rate: 200, seconds: 20}).wait()
			if role != kamailio {
				r.awaitIdle()
			}
			b.ReportMetric(100*float64(got.completed)/float64(got.completed+got.failed), "%-completed")
		})
	}
}

// holdings are what a router holds once it is idle and has collected its garbage, which Go does every two minutes.
type holdings struct {
	HeapMebibytes, Goroutines float64
	StoreKeys                 int
}

func (r *rig) holdings() holdings {
	r.awaitIdle()
	time.Sleep(10 * time.Second) // Redis is slow to notice keys that expire with the last transactions
	for collections := r.metric("go_gc_duration_seconds_count "); r.metric("go_gc_duration_seconds_count ") == collections; {
		time.Sleep(5 * time.Second)
	}
	keys, err := exec.Command("redis-cli", "-p", "16379", "dbsize").Output()
	kubetest.Must(r.b, err)
	count, err := strconv.Atoi(strings.TrimSpace(string(keys)))
	kubetest.Must(r.b, err)
	return holdings{r.metric("go_memstats_heap_alloc_bytes ") / (1 << 20), r.metric("go_goroutines "), count}
}

// BenchmarkSoak changes a policy every five seconds under steady calls.
func BenchmarkSoak(b *testing.B) {
	r := start(b, setup{role: "neds", redis: true})
	defer r.stop()
	// The first minute opens the connections to the store, and grows the tables to the size that this rate needs.
	r.completeAll(r.dial(calls{rate: 200, seconds: 60}))
	before := r.holdings()
	caller, reloads := r.dial(calls{rate: 200, seconds: int(soak.Seconds())}), 0
	for ; caller.Running(); reloads++ {
		r.edits = []string{"timeout: 4s", fmt.Sprintf("timeout: %dms", 4001+reloads)}
		kubetest.Must(b, os.WriteFile(r.network, []byte(r.yaml()), 0o600))
		time.Sleep(5 * time.Second)
	}
	r.completeAll(caller)
	after := r.holdings()
	b.Logf("%+v before, and %+v after %d calls and %d reloads", before, after, caller.offered, strings.Count(r.proxy.Log.String(), "Loaded a snapshot")-1)
	if after.HeapMebibytes > before.HeapMebibytes+2 || after.Goroutines > before.Goroutines+2 || after.StoreKeys > before.StoreKeys {
		b.Error("the calls left something behind")
	}
}
