package dataplane

import (
	"errors"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/ss7"
	"github.com/tandem-ims/tandem/internal/router/roles"
	"github.com/tandem-ims/tandem/internal/router/ss7/node"
)

// signalling is a router's SS7 node. It outlives changes of configuration, so that they cut no association.
type signalling struct {
	node    *node.Node
	sockets *node.Sockets
	// register is the HLR role.
	register ss7.Register
	refusals *prometheus.CounterVec
	// fault is why the last configuration could not be listened on.
	fault error
}

// followSS7 brings the node into step with the snapshot, and returns nil unless a role needs it.
func (r *Router) followSS7() ss7.Register {
	c, routing := &r.connections, r.routing
	if c.ss7 == nil {
		c.ss7 = r.newSignalling()
	}
	s, config := c.ss7, routing.Network.SS7
	if config == nil || !roles.NeedSS7(routing) {
		s.close()
		return nil
	}
	var register ss7.Register
	if routing.Plays(snapshot.HLR) {
		register = s.register
	}
	s.node.Configure(config, register)
	s.fault = s.sockets.Follow(config)
	if s.fault != nil {
		c.log.Error(s.fault, "switches cannot connect until this is mended")
	}
	return s.node
}

func (r *Router) newSignalling() *signalling {
	s := &signalling{register: r.systems.HLR, refusals: prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "tandem_ss7_refused_total", Help: "SS7 connections and messages that were refused or dropped.",
	}, []string{"reason"})}
	s.node = node.New(node.Environment{
		Clock: r.connections.clock, Log: r.connections.log, Refused: func(refusal node.Refusal) { s.refusals.WithLabelValues(string(refusal)).Inc() },
	})
	s.sockets = node.NewSockets(s.node, r.Listeners()[0].Address.Addr())
	return s
}

// serveSS7 keeps a router from starting if switches could not reach it.
func (r *Router) serveSS7(options Options) error {
	s := r.connections.ss7
	if options.Metrics == nil {
		return s.fault
	}
	return errors.Join(s.fault, options.Metrics.Register(s.refusals), options.Metrics.Register(s))
}

func (s *signalling) close() {
	s.sockets.Close()
	s.node.Close()
}

var associationsMetric = prometheus.NewDesc("tandem_ss7_associations", "Active M3UA associations that lead to each SS7 peer.", []string{"peer"}, nil)

func (s *signalling) Describe(into chan<- *prometheus.Desc) { into <- associationsMetric }

func (s *signalling) Collect(into chan<- prometheus.Metric) {
	for peer, count := range s.node.Associations() {
		into <- prometheus.MustNewConstMetric(associationsMetric, prometheus.GaugeValue, float64(count), peer)
	}
}
