// Package serve runs one router process: a data plane, the feeds that supply it, and its admin endpoints.
package serve

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/internal/app/feed"
	"github.com/tandem-ims/tandem/internal/app/trace"
	"github.com/tandem-ims/tandem/internal/token"
)

// Options configure a router process.
type Options struct {
	Dataplane dataplane.Options
	Snapshots feed.Feed[feed.Routing]
	Keys      feed.Feed[token.Keys]
	// Replicas is nil for a process with no replica channel.
	Replicas feed.Feed[[]netip.AddrPort]
	// Advertise is the host to advertise where the SIPRouter gives none. Aliases are added to the SIPRouter's.
	Advertise string
	Aliases   []string
	// DrainDelay is how long a stopping process routes as if it were not, while its senders find out.
	// DrainTimeout is how long it may take besides, to hand its handsets over and to wait for the calls in hand.
	DrainDelay, DrainTimeout time.Duration
	// Admin is the address for health, metrics and traces. Empty means off.
	Admin string
	// Tracers says who may trace calls there.
	Tracers trace.Gate
	// Vitals are shared with the feed of snapshots.
	Vitals *feed.Vitals
	// InPod says that the process is one of the operator's pods.
	InPod bool
}

// Run routes from the first snapshot until the context ends, and then drains.
func Run(ctx context.Context, options Options) error {
	p := &process{Options: options, hasKeys: make(chan struct{})}
	p.Vitals.Report = p.report
	// The feeds outlast the context, so that a draining process takes edits and stays known to its replicas.
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	group, running := errgroup.WithContext(running)
	if options.Admin != "" {
		admin, err := listenAdmin(ctx, p)
		if err != nil {
			return err
		}
		p.Dataplane.Metrics, p.adminAddress = admin.registry, admin.address()
		p.Dataplane.Log.Info("Serving health and metrics", "address", admin.listener.Addr().String())
		group.Go(func() error { return admin.serve(running) })
	}
	if options.Replicas != nil {
		group.Go(func() error { return options.Replicas(running, p.setReplicas) })
	}
	group.Go(func() error { return options.Keys(running, p.setKeys) })
	group.Go(func() error {
		select {
		case <-p.hasKeys:
			return options.Snapshots(running, p.apply)
		case <-running.Done():
			return nil
		}
	})
	select {
	case <-ctx.Done():
		p.drain(running)
	case <-running.Done():
	}
	stop()
	err := group.Wait()
	if p.router != nil {
		err = errors.Join(err, p.router.Close())
	}
	return err
}
