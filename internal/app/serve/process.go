package serve

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/app/feed"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/router/monitor"
	"github.com/tandem-ims/tandem/internal/token"
)

// process opens its sockets only once it has keys and a snapshot, so it never answers a call wrongly.
type process struct {
	Options
	hasKeys      chan struct{}
	adminAddress string

	mutex    sync.Mutex
	keys     *token.Keys
	replicas []netip.AddrPort
	router   *dataplane.Router
	draining bool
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
		p.Dataplane.Log.Info("Loaded new signing keys")
	}
	return nil
}

func (p *process) setReplicas(replicas []netip.AddrPort) error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.replicas = replicas
	if p.router != nil {
		p.router.SetReplicas(replicas)
	}
	p.Dataplane.Log.Info("Learnt the replicas", "replicas", replicas)
	return nil
}

func (p *process) apply(routing feed.Routing) (err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.router != nil {
		p.router.SetSecrets(routing.Secrets) // first, since the snapshot may name a new one
		p.router.Apply(p.named(routing.Snapshot))
	} else {
		// Parsing and compiling leave far more garbage than routing will ever hold.
		debug.FreeOSMemory()
		options := p.Dataplane
		options.Secrets = routing.Secrets
		if p.router, err = dataplane.Start(options, p.named(routing.Snapshot), *p.keys); err != nil {
			return err
		}
		p.router.SetReplicas(p.replicas)
	}
	p.Dataplane.Log.Info("Loaded a snapshot", "revision", routing.Revision)
	return nil
}

// named returns a snapshot with the names that only this process was given.
func (p *process) named(shared *snapshot.Snapshot) *snapshot.Snapshot {
	own := *shared
	own.Router.AdvertisedHost = cmp.Or(shared.Router.AdvertisedHost, p.Advertise)
	own.Router.Aliases = slices.Concat(shared.Router.Aliases, p.Aliases)
	return &own
}

func (p *process) readiness() error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	switch {
	case p.draining:
		return errors.New("draining")
	case p.router == nil:
		return errors.New("waiting for signing keys and a snapshot")
	}
	return nil
}

func (p *process) running() *dataplane.Router {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.router
}

func (p *process) report() delivery.Report {
	report := delivery.Report{Admin: p.adminAddress, InPod: p.InPod}
	if router := p.running(); router != nil {
		for _, peer := range router.PeerHealth() {
			report.AddPeer(peer.Name, peer.Up, peer.Down)
		}
	}
	return report
}

func (p *process) trace(number string) (*monitor.Trace, error) {
	router := p.running()
	if router == nil {
		return nil, errors.New("it is not routing yet")
	}
	return router.Trace(number)
}

// drain hands the handsets over, fails readiness and goes on routing, until nothing is in hand or the time is up.
func (p *process) drain(ctx context.Context) {
	router, began := p.running(), time.Now()
	if router != nil {
		p.Dataplane.Log.Info("Draining; a second signal ends the process at once", "timeout", p.DrainTimeout.String())
		router.AwaitSuccessor(ctx, min(p.DrainDelay, p.DrainTimeout/2))
		router.HandOver(ctx, max(p.DrainTimeout/2-time.Since(began), 0))
	}
	left := p.DrainTimeout - time.Since(began)
	p.mutex.Lock()
	p.draining = true
	p.mutex.Unlock()
	if router == nil {
		return
	}
	select {
	case <-time.After(p.DrainDelay):
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(ctx, left)
	defer cancel()
	router.Drain(ctx)
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		p.Dataplane.Log.Info("The time for draining is up, so calls that are still ringing here fail: raise the drain timeout")
	}
}
