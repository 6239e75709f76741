package controllers_test

import (
	"context"
	"testing"
	"time"

	"k8s.io/client-go/kubernetes"

	"github.com/tandem-ims/tandem/internal/app/feed"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// BenchmarkEditToRouter times an edit from its apply until a router has the new snapshot, in a namespace
// with 1,000 policies and 100,000 listed subscribers.
func BenchmarkEditToRouter(b *testing.B) {
	f := setUp(b)
	for _, resource := range kubetest.LargeNetwork(f.namespace) {
		kubetest.Must(b, cluster.Client.Create(b.Context(), resource))
	}
	clients, err := kubernetes.NewForConfig(cluster.Router(b, f.namespace).Config())
	kubetest.Must(b, err)
	loaded := make(chan time.Duration, 1000)
	kubetest.Background(b, func(ctx context.Context) error {
		return feed.Cluster{Client: clients, Namespace: f.namespace, Router: "core"}.Follow(ctx, func(routing feed.Routing) error {
			loaded <- routing.Selections[len(routing.Selections)-1].Timeout
			return nil
		})
	})
	cluster.AwaitAll(b, f.namespace, kubetest.Ready)

	timeout, worst := time.Second, time.Duration(0)
	for b.Loop() {
		timeout += time.Millisecond
		start := time.Now()
		f.setTimeout(timeout.String())
		for got := range loaded {
			if got == timeout {
				break
			}
		}
		worst = max(worst, time.Since(start))
	}
	b.ReportMetric(float64(worst.Milliseconds()), "worst-ms")
}
