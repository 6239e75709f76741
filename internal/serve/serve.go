// Package serve runs one router process: a data plane, the feeds that supply it, and its admin endpoints.
package serve

import (
	"context"
	"errors"
	"runtime/debug"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/internal/feed"
	"github.com/tandem-ims/tandem/internal/token"
)

// Options configure a router process.
type Options struct {
	Dataplane dataplane.Options
	Snapshots feed.Feed[feed.Routing]
	Keys      feed.Feed[token.Keys]
	// Admin is the address for /healthz, /readyz and /metrics. Empty means off.
	Admin string
}

// Run routes from the first snapshot until the context ends.
func Run(ctx context.Context, options Options) error {
	p := &process{options: options.Dataplane, hasKeys: make(chan struct{})}
	group, ctx := errgroup.WithContext(ctx)
	if options.Admin != "" {
		admin, err := listenAdmin(ctx, options.Admin, p.routing)
		if err != nil {
			return err
		}
		p.options.Metrics = admin.registry
		p.options.Log.Info("Serving health and metrics", "address", admin.listener.Addr().String())
		group.Go(func() error { return admin.serve(ctx) })
	}
	group.Go(func() error { return options.Keys(ctx, p.setKeys) })
	group.Go(func() error {
		select {
		case <-p.hasKeys:
			return options.Snapshots(ctx, p.apply)
		case <-ctx.Done():
			return nil
		}
	})
	err := group.Wait()
	if p.router != nil {
		err = errors.Join(err, p.router.Close())
	}
	return err
}

// process opens its sockets only once it has keys and a snapshot, so it never answers a call wrongly.
type process struct {
	options dataplane.Options
	hasKeys chan struct{}

	mutex  sync.Mutex
	keys   *token.Keys
	router *dataplane.Router
}

func (p *process) setKeys(keys token.Keys) error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.keys == nil {
		close(p.hasKeys)
	}
	p.keys = &keys
	if p.router != nil {
		p.router.SetKeys(keys)
		p.options.Log.Info("Loaded new signing keys")
	}
	return nil
}

func (p *process) apply(routing feed.Routing) (err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.router != nil {
		p.router.Apply(routing.Snapshot)
	} else {
		// Parsing and compiling leave far more garbage than routing will ever hold.
		debug.FreeOSMemory()
		if p.router, err = dataplane.Start(p.options, routing.Snapshot, *p.keys); err != nil {
			return err
		}
	}
	p.options.Log.Info("Loaded a snapshot", "revision", routing.Revision)
	return nil
}

func (p *process) routing() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.router != nil
}
