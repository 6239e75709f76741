package feed

import (
	"context"
	"net/netip"
	"slices"

	"github.com/go-logr/logr"
	coordinationv1 "k8s.io/api/coordination/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/cache"

	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// Replicas is a Feed of the replica channels of the router's processes, in order. It goes by their Leases
// rather than the Service's endpoints, which leave out processes that are draining or outside the cluster.
func (c Cluster) Replicas(ctx context.Context, use func([]netip.AddrPort) error) error {
	changes := newLatest[struct{}]()
	changed := func(any) { changes.put(struct{}{}) }
	leases, informer := cache.NewInformerWithOptions(cache.InformerOptions{
		ListerWatcher: cache.NewFilteredListWatchFromClient(c.Client.CoordinationV1().RESTClient(), "leases", c.Namespace,
			func(options *metav1.ListOptions) { options.LabelSelector = delivery.RouterLabel + "=" + c.Router }),
		ObjectType: &coordinationv1.Lease{},
		Handler:    cache.ResourceEventHandlerFuncs{AddFunc: changed, UpdateFunc: func(_, lease any) { changed(lease) }, DeleteFunc: changed},
	})
	defer background(logr.NewContext(ctx, c.Log), informer.RunWithContext)()

	var inUse []netip.AddrPort
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-changes:
		}
		if replicas := replicasIn(leases); !slices.Equal(replicas, inUse) {
			inUse = replicas
			if err := use(replicas); err != nil {
				return err
			}
		}
	}
}

func replicasIn(leases cache.Store) []netip.AddrPort {
	var replicas []netip.AddrPort
	for _, object := range leases.List() {
		if lease, ok := object.(*coordinationv1.Lease); ok {
			if address := delivery.ReadAck(lease).Replica; address.IsValid() {
				replicas = append(replicas, address)
			}
		}
	}
	// A restarted container has the address of the one that died, whose Lease has yet to expire.
	slices.SortFunc(replicas, netip.AddrPort.Compare)
	return slices.Compact(replicas)
}
