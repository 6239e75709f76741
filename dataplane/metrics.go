package dataplane

import (
	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// metrics counts what the core observes. No label takes its value from a message.
type metrics struct {
	decisions, refusals, failures *prometheus.CounterVec
	revision                      *prometheus.GaugeVec
	storeErrors, lostRecords      prometheus.Counter
	log                           logr.Logger
}

func newMetrics(options Options) *metrics {
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	return &metrics{
		decisions: counter("tandem_decisions_total", "Routing decisions made by roles.", "role", "outcome", "reason"),
		refusals:  counter("tandem_refused_messages_total", "Messages that the SIP core refused or dropped.", "reason"),
		failures:  counter("tandem_endpoint_failures_total", "Requests and probes that a peer's endpoint failed.", "peer", "reason"),
		storeErrors: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "tandem_store_errors_total", Help: "Reads and writes that the shared store failed.",
		}),
		lostRecords: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "tandem_call_records_lost_total", Help: "Call records that could not be written.",
		}),
		revision: prometheus.NewGaugeVec(prometheus.GaugeOpts{
			Name: "tandem_snapshot_info", Help: "The revision that new calls are routed by.",
		}, []string{"revision"}),
		log: options.Log.V(1),
	}
}

func (m *metrics) register(registry prometheus.Registerer, core *proxy.Core) error {
	if registry == nil {
		return nil
	}
	transactions := prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "tandem_transactions", Help: "SIP transactions in memory, with those that only wait for retransmissions.",
	}, func() float64 { return float64(core.Load().Transactions) })
	for _, collector := range []prometheus.Collector{m.decisions, m.refusals, m.failures, m.revision, m.storeErrors, m.lostRecords, transactions} {
		if err := registry.Register(collector); err != nil {
			return err
		}
	}
	return nil
}

func (m *metrics) serving(routing *snapshot.Snapshot) {
	m.revision.Reset()
	m.revision.WithLabelValues(routing.Revision).Set(1)
}

func (m *metrics) Decided(role, callID string, decision proxy.Decision) {
	m.decisions.WithLabelValues(role, decision.Outcome, decision.Reason).Inc()
	if m.log.Enabled() {
		m.log.Info("decided", "role", role, "outcome", decision.Outcome, "reason", decision.Reason, "resource", decision.Resource, "callID", callID)
	}
}

func (m *metrics) Refused(refusal proxy.Refusal) { m.refusals.WithLabelValues(string(refusal)).Inc() }

func (m *metrics) EndpointFailed(peer string, failure proxy.Failure) {
	m.failures.WithLabelValues(peer, string(failure)).Inc()
}
