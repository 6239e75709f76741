package controllers

import (
	"cmp"
	"context"
	"slices"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// process is a running router process.
type process struct {
	host string
	delivery.Ack
}

// renewal is when we first saw a version of a Lease. Only our own clock is used, so the routers' clocks
// need not agree with it.
type renewal struct {
	version string
	seen    time.Time
}

// liveProcesses returns the processes by router, and how soon one of them could expire, or zero if there
// are none. It deletes the Leases that have expired.
func (r *reconciler) liveProcesses(ctx context.Context, namespace string, known *namespaceState) (map[string][]process, time.Duration, error) {
	var leases coordinationv1.LeaseList
	if err := r.client.List(ctx, &leases, client.InNamespace(namespace), client.UnsafeDisableDeepCopy); err != nil {
		return nil, 0, err
	}
	slices.SortFunc(leases.Items, func(a, b coordinationv1.Lease) int { return cmp.Compare(a.Name, b.Name) })
	known.observe(leases.Items, time.Now())

	processes := map[string][]process{}
	var soonest time.Duration
	for i := range leases.Items {
		lease := &leases.Items[i]
		left := time.Duration(ptr.Deref(lease.Spec.LeaseDurationSeconds, 0))*time.Second - time.Since(known.renewals[lease.UID].seen)
		if left <= 0 {
			if err := r.remove(ctx, lease); err != nil {
				return nil, 0, err
			}
			continue
		}
		soonest = min(cmp.Or(soonest, left), left)
		router := lease.Labels[delivery.RouterLabel]
		processes[router] = append(processes[router], process{ptr.Deref(lease.Spec.HolderIdentity, lease.Name), delivery.ReadAck(lease)})
	}
	return processes, soonest, nil
}

func (n *namespaceState) observe(leases []coordinationv1.Lease, now time.Time) {
	renewals := make(map[types.UID]renewal, len(leases))
	for i := range leases {
		lease := &leases[i]
		last := n.renewals[lease.UID]
		if last.version != lease.ResourceVersion {
			last = renewal{lease.ResourceVersion, now}
		}
		renewals[lease.UID] = last
	}
	n.renewals = renewals
}
