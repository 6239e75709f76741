package proxy

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// maxHops bounds the addresses that one branch tries.
const maxHops = 8

// locator finds the addresses of a next hop (RFC 3263), and the peers behind an address.
type locator struct {
	loop     *loop
	self     *identity
	health   *health
	resolver transport.Resolver
	random   *rand.Rand
	log      logr.Logger
	names    nameCache
	peers    *directory
}

func (l *locator) follow(routing *snapshot.Snapshot) {
	l.watchNames(routing)
	l.peers = newDirectory(routing, l.names)
}

// hop is one address that a request can be sent to.
type hop struct {
	link
	// peer is nil on an internal link.
	peer *snapshot.Peer
	// pinned keeps a large request on UDP.
	pinned bool
	// sentBy is what the peer on an alias calls itself.
	sentBy *hostPort
}

// appendHops adds the addresses of a query that one of our listeners can reach, in the order to try them.
func (l *locator) appendHops(hops []hop, query transport.Query, peer *snapshot.Peer, near int) []hop {
	add := func(protocol snapshot.Protocol, address netip.AddrPort) {
		listener, reachable := l.self.listenerFor(protocol, address.Addr(), near)
		if !reachable {
			return
		}
		next := hop{peer: peer, pinned: query.Protocol == snapshot.UDP}
		next.Flow = transport.Flow{Listener: listener, Remote: address}
		if protocol == snapshot.TLS {
			next.ServerName = query.Host // RFC 5922 §4: the name asked for, not the one that SRV gave
		}
		next.untrusted = peer != nil && peer.Untrusted
		hops = append(hops, next)
	}
	if protocol, address, isIP := literal(query); isIP {
		add(protocol, address)
		return hops
	}
	rank := func(s transport.Server) (int, int) { return s.Priority, s.Weight }
	for _, server := range inSRVOrder(l.names.known(query), rank, l.random) {
		for _, address := range server.Addresses {
			add(server.Protocol, address)
		}
	}
	return hops
}

// hopsOfPeers puts the peers' addresses in an empty list. With none yet, it may return a name to wait for.
func (l *locator) hopsOfPeers(hops []hop, peers []*snapshot.Peer, near int) (_ []hop, wait *name) {
	rank := func(e snapshot.Endpoint) (int, int) { return e.Priority, e.Weight }
	for _, peer := range peers {
		for _, endpoint := range inSRVOrder(peer.Endpoints, rank, l.random) {
			wait = cmp.Or(wait, l.pending(queryOf(endpoint)))
			hops = l.appendHops(hops, queryOf(endpoint), peer, near)
		}
	}
	if len(hops) > 0 {
		return hops, nil
	}
	return nil, wait
}

// queryFor returns what RFC 3263 §4 looks up for a URI.
func queryFor(uri message.URI) (transport.Query, bool) {
	protocol, known := protocolOf(uri)
	host := cmp.Or(uri.Params.Get("maddr"), uri.Host)
	return transport.Query{Host: canonicalHost(host), Port: uri.Port, Protocol: protocol}, known && uri.IsSIP() && host != ""
}

// keepPeers drops the hops that lead to no acceptable peer, and says who is behind the others.
func (d *directory) keepPeers(hops []hop, accept func(*snapshot.Peer) bool) []hop {
	kept := hops[:0]
	for _, next := range hops {
		peers := d.byCertificate[next.ServerName]
		if peers == nil {
			peers = d.destinations.find(next.Remote)
		}
		found := slices.IndexFunc(peers, accept)
		if found < 0 {
			continue
		}
		next.peer, next.untrusted = peers[found], anyUntrusted(peers)
		next.pinned = next.pinned || slices.ContainsFunc(next.peer.Endpoints, func(e snapshot.Endpoint) bool {
			return e.Protocol == snapshot.UDP
		})
		kept = append(kept, next)
	}
	return kept
}

// streamFor returns the TCP link that a large request should try in place of a UDP hop.
func (l *locator) streamFor(to hop) (link, bool) {
	if to.pinned || l.self.reliable(to.link) {
		return link{}, false
	}
	listener, available := l.self.listenerFor(snapshot.TCP, to.Remote.Addr(), to.Listener)
	stream := to.link
	stream.Listener = listener
	return stream, available && !l.health.isPenalised(stream)
}

// inSRVOrder orders by priority, and within one priority at random in proportion to weight (RFC 2782).
func inSRVOrder[T any](items []T, rank func(T) (priority, weight int), random *rand.Rand) []T {
	if len(items) < 2 {
		return items
	}
	type entrant struct {
		item     T
		priority int
		arrival  float64
	}
	// In a race of exponential delays, each entrant comes first in proportion to its rate.
	race := make([]entrant, len(items))
	for i, item := range items {
		priority, weight := rank(item)
		race[i] = entrant{item, priority, random.ExpFloat64() / (float64(weight) + 1e-3)}
	}
	slices.SortFunc(race, func(a, b entrant) int {
		return cmp.Or(cmp.Compare(a.priority, b.priority), cmp.Compare(a.arrival, b.arrival))
	})
	ordered := make([]T, len(items))
	for i := range race {
		ordered[i] = race[i].item
	}
	return ordered
}

// patience returns how long a hop may stay silent before the next is tried.
func (h hop) patience(method string) time.Duration {
	switch {
	case h.peer == nil || method == message.Ack:
		return 0
	case method == message.Invite:
		return h.peer.FailoverTimeout
	default:
		// Other requests get no 100 until T2 has nearly passed (RFC 4320 §4.1).
		return h.peer.FailoverTimeout + t2
	}
}
