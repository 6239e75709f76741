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

func (l *locator) healthOf(peer *snapshot.Peer) PeerHealth {
	found := PeerHealth{Name: peer.Name}
	for _, endpoint := range peer.Endpoints {
		hops := l.appendHops(nil, queryOf(endpoint), peer, 0)
		if entry := l.names[queryOf(endpoint)]; len(hops) == 0 && (entry == nil || entry.answered) {
			found.Down = append(found.Down, endpoint.Host)
		}
		for _, to := range hops {
			if l.health.isPenalised(to.link) {
				found.Down = append(found.Down, to.Remote.String())
			} else {
				found.Up++
			}
		}
	}
	slices.Sort(found.Down)
	return found
}
