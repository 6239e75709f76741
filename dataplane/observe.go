package dataplane

import (
	"errors"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/hep"
	"github.com/tandem-ims/tandem/internal/router/monitor"
)

// startMonitor leaves the core with no monitor when nobody could see what one found.
func (r *Router) startMonitor(options Options, env *proxy.Environment) (records *recordWriter) {
	var counted *monitor.Metrics
	var write func(outside.CallRecord)
	if options.Metrics != nil {
		counted = r.metrics.Metrics
	}
	if options.CallRecords != nil {
		records = newRecordWriter(options.CallRecords, r.metrics.lostRecords, options.Log)
		write = records.write
	}
	if counted != nil || write != nil {
		r.monitor = monitor.New(counted, write, env.Clock.Date)
		env.Monitor = r.monitor
	}
	return records
}

// observe brings the metrics and the HEP collector in step with a snapshot.
func (r *Router) observe(routing *snapshot.Snapshot) {
	r.core.Do(func() { r.metrics.serving(routing) })
	r.capture.follow(routing.Router, func(collector snapshot.HEP) *hep.Sender {
		return hep.Open(collector, r.resolver.Dial, r.metrics.hep, r.connections.log)
	})
}

// PeerHealth returns the health of each peer that has endpoints.
func (r *Router) PeerHealth() []proxy.PeerHealth { return r.core.PeerHealth() }

// Trace follows the requests from or for a number. It needs a router with metrics or call records.
func (r *Router) Trace(number string) (*monitor.Trace, error) {
	if r.monitor == nil {
		return nil, errors.New("this router follows no calls")
	}
	return r.monitor.Trace(number)
}
