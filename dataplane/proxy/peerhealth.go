package proxy

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// PeerHealth is what a core knows of the addresses that it sends a peer's requests to.
type PeerHealth struct {
	Name string
	// Up counts the addresses that have not failed lately. Without probes, only calls find out.
	Up int
	// Down lists the addresses that have, and the names that give none.
	Down []string
}

// PeerHealth returns the health of each peer that has endpoints.
func (c *Core) PeerHealth() (peers []PeerHealth) {
	c.event(func() {
		for i := range c.peers.routing.Peers {
			if peer := &c.peers.routing.Peers[i]; len(peer.Endpoints) > 0 {
				peers = append(peers, c.healthOf(peer))
			}
		}
	})
	return peers
}

func (c *Core) healthOf(peer *snapshot.Peer) PeerHealth {
	found := PeerHealth{Name: peer.Name}
	for _, endpoint := range peer.Endpoints {
		hops := c.appendHops(nil, queryOf(endpoint), peer, 0)
		if entry := c.names[queryOf(endpoint)]; len(hops) == 0 && (entry == nil || entry.answered) {
			found.Down = append(found.Down, endpoint.Host)
		}
		for _, to := range hops {
			if c.isPenalised(to.link) {
				found.Down = append(found.Down, to.Remote.String())
			} else {
				found.Up++
			}
		}
	}
	slices.Sort(found.Down)
	return found
}
