package dataplane

import (
	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/hep"
	"github.com/tandem-ims/tandem/internal/router/monitor"
)

// metrics adds what a router knows of itself to what its core is observed to do.
type metrics struct {
	*monitor.Metrics
	revision                 *prometheus.GaugeVec
	loadedAt                 prometheus.Gauge
	storeErrors, lostRecords prometheus.Counter
	hep                      hep.Counters
	// debug is nil unless each decision is logged.
	debug *logr.Logger
}

func newMetrics(options Options) *metrics {
	counter := func(name, help string) prometheus.Counter {
		return prometheus.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	m := &metrics{
		Metrics:     monitor.NewMetrics(),
		storeErrors: counter("tandem_store_errors_total", "Reads and writes that the shared store failed."),
		lostRecords: counter("tandem_call_records_lost_total", "Call records that could not be written."),
		hep: hep.Counters{
			Sent: counter("tandem_hep_sent_total", "Messages that were copied to the HEP collector."),
			Lost: counter("tandem_hep_lost_total", "Messages that could not be copied to the HEP collector."),
		},
		revision: prometheus.NewGaugeVec(prometheus.GaugeOpts{
			Name: "tandem_snapshot_info", Help: "The revision that new calls are routed by.",
		}, []string{"revision"}),
		loadedAt: prometheus.NewGauge(prometheus.GaugeOpts{
			Name: "tandem_snapshot_loaded_timestamp_seconds", Help: "When the process last loaded a snapshot or its Secrets.",
		}),
	}
	if debug := options.Log.V(1); debug.Enabled() {
		m.debug = &debug
	}
	return m
}

func (m *metrics) register(registry prometheus.Registerer, core *proxy.Core) error {
	if registry == nil {
		return nil
	}
	for _, collector := range append(m.Collectors(), m.revision, m.loadedAt, m.storeErrors, m.lostRecords, m.hep.Sent, m.hep.Lost, coreGauges{core}) {
		if err := registry.Register(collector); err != nil {
			return err
		}
	}
	return nil
}

// serving must be called within an event.
func (m *metrics) serving(routing *snapshot.Snapshot) {
	m.Serving(routing)
	m.revision.Reset()
	m.revision.WithLabelValues(routing.Revision).Set(1)
	m.loadedAt.SetToCurrentTime()
}

func (m *metrics) Decided(role, callID string, decision proxy.Decision) {
	m.Metrics.Decided(role, callID, decision)
	if m.debug != nil {
		m.debug.Info("decided", "role", role, "outcome", decision.Outcome, "reason", decision.Reason, "resource", decision.Resource, "callID", callID)
	}
}

// coreGauges are read from the core at each scrape, so that calls pay nothing for them.
type coreGauges struct{ core *proxy.Core }

var (
	transactionsGauge = prometheus.NewDesc("tandem_transactions", "SIP transactions in memory, with those that only wait for retransmissions.", nil, nil)
	unansweredGauge   = prometheus.NewDesc("tandem_unanswered_requests", "Requests that have no final response yet, such as ringing calls.", nil, nil)
	memoryGauge       = prometheus.NewDesc("tandem_transaction_memory_bytes", "What the transactions in memory are reckoned to hold.", nil, nil)
	addressesGauge    = prometheus.NewDesc("tandem_peer_addresses", "A peer's addresses, by whether they have failed lately.", []string{"peer", "state"}, nil)
)

func (coreGauges) Describe(descriptions chan<- *prometheus.Desc) {
	for _, description := range [...]*prometheus.Desc{transactionsGauge, unansweredGauge, memoryGauge, addressesGauge} {
		descriptions <- description
	}
}

func (g coreGauges) Collect(metrics chan<- prometheus.Metric) {
	gauge := func(description *prometheus.Desc, value int, labels ...string) {
		metrics <- prometheus.MustNewConstMetric(description, prometheus.GaugeValue, float64(value), labels...)
	}
	load := g.core.Load()
	gauge(transactionsGauge, load.Transactions)
	gauge(unansweredGauge, load.Unanswered)
	gauge(memoryGauge, int(load.Memory))
	for _, peer := range g.core.PeerHealth() {
		gauge(addressesGauge, peer.Up, peer.Name, "up")
		gauge(addressesGauge, len(peer.Down), peer.Name, "down")
	}
}
