package controllers

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/metrics"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/kube"
	"github.com/tandem-ims/tandem/internal/cluster/status"
)

// A scrape adds the operator's own namespace as "namespace".
var resourcesGauge = prometheus.NewDesc("tandem_resources", "Tandem's resources, by where they stand.", []string{"resource_namespace", "kind", "state"}, nil)

// resourceMetrics counts the cached resources at each scrape. As a runnable it does so only in the leader.
type resourceMetrics struct{ cache client.Reader }

// Start implements manager.Runnable.
func (m *resourceMetrics) Start(ctx context.Context) error {
	// The registry is the process's, and tests run several operators in one.
	if err := metrics.Registry.Register(m); errors.As(err, new(prometheus.AlreadyRegisteredError)) {
		return nil
	} else if err != nil {
		return err
	}
	<-ctx.Done()
	metrics.Registry.Unregister(m)
	return nil
}

func (*resourceMetrics) Describe(descriptions chan<- *prometheus.Desc) {
	descriptions <- resourcesGauge
}

func (m *resourceMetrics) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	resources, err := kube.ListResources(ctx, m.cache, client.UnsafeDisableDeepCopy)
	if err != nil {
		out <- prometheus.NewInvalidMetric(resourcesGauge, err)
		return
	}
	counts := map[[3]string]float64{}
	for _, resource := range resources {
		counts[[3]string{resource.GetNamespace(), v1alpha1.KindOf(resource), status.SummaryOf(resource).State}]++
	}
	for labels, count := range counts {
		out <- prometheus.MustNewConstMetric(resourcesGauge, prometheus.GaugeValue, count, labels[:]...)
	}
}
