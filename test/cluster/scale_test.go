//go:build cluster

package cluster_test

import (
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// BenchmarkEdit times an edit from its request until both pods have acknowledged it, among 1,000 policies
// and 100,000 listed subscribers, and reports the most memory that each process has ever held.
func BenchmarkEdit(b *testing.B) {
	openSite(b)
	api := connect(b)
	for _, object := range kubetest.LargeNetwork("calls") {
		kubetest.Must(b, api.Create(b.Context(), object))
	}
	await(b, "kubectl get -n calls domainselectionpolicies --no-headers | grep -vc Acknowledged | sed 's/^0$/all/' || true", "all")
	run(b, "kubectl wait -n calls --for=condition=Ready siprouter/core")

	policy := &v1alpha1.DomainSelectionPolicy{ObjectMeta: metav1.ObjectMeta{Namespace: "calls", Name: "default"}}
	var times []time.Duration
	for b.Loop() {
		old, start := revisions(b, api)[0], time.Now()
		patch := fmt.Appendf(nil, `{"spec": {"timeout": "%dms"}}`, 1000+len(times))
		kubetest.Must(b, api.Patch(b.Context(), policy, client.RawPatch(types.MergePatchType, patch)))
		kubetest.Eventually(b, func() error {
			if slices.Contains(revisions(b, api), old) {
				return fmt.Errorf("a pod still routes by %s", old)
			}
			return nil
		})
		times = append(times, time.Since(start))
	}
	slices.Sort(times)
	b.ReportMetric(float64(times[len(times)/2].Milliseconds()), "p50-ms")
	b.ReportMetric(float64(times[(len(times)-1)*99/100].Milliseconds()), "p99-ms")
	b.ReportMetric(peakMiB(b, "tandem-system"), "operator-MiB")
	b.ReportMetric(peakMiB(b, "calls"), "pod-MiB")
}

func revisions(b *testing.B, api client.Client) []string {
	var leases coordinationv1.LeaseList
	kubetest.Must(b, api.List(b.Context(), &leases, client.InNamespace("calls")))
	var acknowledged []string
	for i := range leases.Items {
		acknowledged = append(acknowledged, delivery.ReadAck(&leases.Items[i]).Revision)
	}
	return acknowledged
}

func peakMiB(b *testing.B, namespace string) (peak float64) {
	for _, pod := range podsOf(b, namespace) {
		process := run(b, "ctr -n k8s.io tasks list | awk '/^%s/ {print $2}'", pod.container)
		mebibytes, err := strconv.ParseFloat(run(b, "awk '/VmHWM/ {print $2 / 1024}' /proc/%s/status", process), 64)
		kubetest.Must(b, err)
		peak = max(peak, mebibytes)
	}
	return peak
}
