package status

import (
	"slices"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// The healths of a peer.
const (
	up       = "Up"
	impaired = "Impaired"
	down     = "Down"
	unknown  = "Unknown"
)

// Peer is a SIPPeer that has endpoints.
type Peer struct {
	Name
	Type string `json:"type"`
	// Health is Down only if no process has an address left that works.
	Health string `json:"health"`
	// Probed is false where only calls find out that an address is down.
	Probed bool      `json:"probed"`
	Down   []Address `json:"down,omitempty"`
}

// Address is one that is down, and the processes that say so.
type Address struct {
	Address string   `json:"address"`
	SeenBy  []string `json:"seenBy"`
}

func peerAsSeenBy(resource *v1alpha1.SIPPeer, routers []Router) Peer {
	peer := Peer{Name: nameOf(resource), Type: string(resource.Spec.Type), Probed: resource.Spec.HealthCheck != nil}
	// Routers say nothing of a peer that they have not been given.
	state := SummaryOf(resource).State
	inForce, reached := state == Ready || state == Degraded, false
	for _, router := range routers {
		for _, process := range router.Processes {
			if router.Namespace != peer.Namespace || process.report == nil {
				continue
			}
			unhealthy := process.report.Unhealthy
			if i := slices.IndexFunc(unhealthy, func(p delivery.UnhealthyPeer) bool { return p.Name == resource.Name }); i >= 0 {
				peer.addDown(unhealthy[i].Down, process.Host)
				reached = reached || unhealthy[i].Up > 0
			} else if inForce && !process.report.Truncated {
				reached = true
			}
		}
	}
	switch {
	case len(peer.Down) > 0 && reached:
		peer.Health = impaired
	case len(peer.Down) > 0:
		peer.Health = down
	case reached:
		peer.Health = up
	default:
		peer.Health = unknown
	}
	return peer
}

func (p *Peer) addDown(addresses []string, host string) {
	for _, address := range addresses {
		i := slices.IndexFunc(p.Down, func(known Address) bool { return known.Address == address })
		if i < 0 {
			i, p.Down = len(p.Down), append(p.Down, Address{Address: address})
		}
		if !slices.Contains(p.Down[i].SeenBy, host) {
			p.Down[i].SeenBy = append(p.Down[i].SeenBy, host)
		}
	}
}
