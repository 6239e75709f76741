// Package status sums up how a network is doing, from its resources and its processes' Leases.
package status

import (
	"cmp"
	"slices"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	"k8s.io/utils/ptr"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

const (
	// format is the version of a Report's JSON. Fields may be added within one.
	format = 1
	// silenceLimit is far more than a Lease lasts, since it goes by the reader's clock. Only with no operator
	// does a dead process's Lease stay so long.
	silenceLimit = 2 * time.Minute
)

// Report is how one namespace or several are doing.
type Report struct {
	Format int `json:"format"`
	// Healthy means that every resource is ready with no fault, and no process or peer is in trouble.
	Healthy   bool     `json:"healthy"`
	Resources int      `json:"resources"`
	Routers   []Router `json:"routers"`
	Peers     []Peer   `json:"peers"`
	// NotReady also has the resources that are in force with a fault.
	NotReady []Resource `json:"notReady"`
}

// Name identifies a resource of a known kind.
type Name struct {
	Namespace string `json:"namespace"`
	Name      string `json:"name"`
}

// Resource is one that needs attention.
type Resource struct {
	Kind string `json:"kind"`
	Name
	Summary
}

// Router is a SIPRouter and its processes.
type Router struct {
	Name
	Roles     []v1alpha1.Role `json:"roles"`
	Address   string          `json:"address,omitempty"`
	Revision  string          `json:"revision,omitempty"`
	State     string          `json:"state"`
	Processes []Process       `json:"processes"`
}

// The states of a process.
const (
	current  = "Current"
	behind   = "Behind"
	rejected = "Rejected"
	silent   = "Silent"
)

// Process is a pod, or a process that somebody runs outside the cluster.
type Process struct {
	Host     string `json:"host"`
	Revision string `json:"revision,omitempty"`
	State    string `json:"state"`
	Problem  string `json:"problem,omitempty"`

	// report is nil unless the process is routing and has said how its peers are.
	report *delivery.Report
}

// Of returns the report on some resources, given the Leases that have delivery.RouterLabel.
func Of(resources []v1alpha1.Resource, leases []coordinationv1.Lease, now time.Time) Report {
	report := Report{Format: format, Resources: len(resources), Routers: []Router{}, Peers: []Peer{}, NotReady: []Resource{}}
	resources = slices.SortedStableFunc(slices.Values(resources), func(a, b v1alpha1.Resource) int { return cmp.Compare(a.GetNamespace(), b.GetNamespace()) })
	for _, resource := range resources {
		summary := SummaryOf(resource)
		if summary.State != Ready {
			report.NotReady = append(report.NotReady, Resource{v1alpha1.KindOf(resource), nameOf(resource), summary})
		}
		if router, is := resource.(*v1alpha1.SIPRouter); is {
			report.Routers = append(report.Routers, Router{
				nameOf(router), router.Spec.Roles, router.Status.Address, router.Status.Revision, summary.State, processesOf(router, leases, now),
			})
		}
	}
	for _, resource := range resources {
		if peer, is := resource.(*v1alpha1.SIPPeer); is && len(peer.Spec.Endpoints) > 0 {
			report.Peers = append(report.Peers, peerAsSeenBy(peer, report.Routers))
		}
	}
	report.Healthy = report.isHealthy()
	return report
}

func nameOf(resource v1alpha1.Resource) Name {
	return Name{resource.GetNamespace(), resource.GetName()}
}

func processesOf(router *v1alpha1.SIPRouter, leases []coordinationv1.Lease, now time.Time) []Process {
	processes := []Process{}
	for i := range leases {
		lease := &leases[i]
		if lease.Namespace != router.Namespace || lease.Labels[delivery.RouterLabel] != router.Name {
			continue
		}
		ack := delivery.ReadAck(lease)
		p := Process{Host: ptr.Deref(lease.Spec.HolderIdentity, lease.Name), Revision: ack.Revision, State: current, Problem: ack.Problem}
		switch renewed := lease.Spec.RenewTime; {
		case renewed == nil || now.Sub(renewed.Time) > silenceLimit:
			p.State, p.Problem = silent, "it has stopped renewing its Lease"
		case ack.Problem != "":
			p.State = rejected
		case ack.Revision != router.Status.Revision:
			p.State = behind
		}
		if report, known := delivery.ReadReport(lease); known && p.State != silent && p.Revision != "" {
			p.report = &report
		}
		processes = append(processes, p)
	}
	slices.SortStableFunc(processes, func(a, b Process) int { return cmp.Compare(a.Host, b.Host) })
	return processes
}

func (r *Report) isHealthy() bool {
	for _, router := range r.Routers {
		if slices.ContainsFunc(router.Processes, func(p Process) bool { return p.State != current }) {
			return false
		}
	}
	return len(r.Routers) > 0 && len(r.NotReady) == 0 && !slices.ContainsFunc(r.Peers, func(p Peer) bool { return len(p.Down) > 0 })
}
