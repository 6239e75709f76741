package explain

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// addressOf returns a host's IP address, and makes one up for a name or for none.
func (s *Set) addressOf(host string) netip.Addr {
	if ip, isIP := message.IP(host); isIP {
		return ip
	}
	if ip, known := s.hosts[host]; known {
		return ip
	}
	s.spare = s.spare.Next()
	if host != "" {
		s.hosts[host] = s.spare
	}
	return s.spare
}

func (s *Set) placeRouter(r *router) {
	own := &r.routing.Router
	if own.AdvertisedHost == "" && r.routing.Plays(snapshot.VCSCF) {
		// The cluster will give it an address, and its partners' agreements say which.
		for _, partner := range s.networks {
			if agreement := partner.agreementWith(r.network); agreement != nil && agreement.Outbound != nil {
				agreed, _ := message.ParseURI(agreement.Outbound.VCSCFs[0])
				own.AdvertisedHost, own.AdvertisedPort = strings.ToLower(strings.Trim(agreed.Host, "[]")), agreed.Port
			}
		}
	}
	r.address = netip.AddrPortFrom(s.addressOf(own.AdvertisedHost), cmp.Or(own.AdvertisedPort, transport.DefaultPort(snapshot.UDP)))
	for _, name := range r.names() {
		if _, known := s.hosts[name]; !known {
			s.hosts[name] = r.address.Addr()
		}
	}
}

func (s *Set) placePeers(n *network) {
	n.peersAt, n.sources, n.links = map[netip.AddrPort]*snapshot.Peer{}, map[*snapshot.Peer]netip.AddrPort{}, map[*snapshot.Peer]*router{}
	var peers []*snapshot.Peer
	for i := range n.routing.Peers {
		if peer := &n.routing.Peers[i]; !peer.Excluded {
			peers = append(peers, peer)
		}
	}
	for _, peer := range peers {
		for _, endpoint := range peer.Endpoints {
			address := netip.AddrPortFrom(s.addressOf(endpoint.Host), cmp.Or(endpoint.Port, transport.DefaultPort(endpoint.Protocol)))
			if r := s.routerAt(n, endpoint.Host, endpoint.Port); r != nil && n.links[peer] == nil {
				n.links[peer] = r
			}
			n.peersAt[address] = cmp.Or(n.peersAt[address], peer)
			if !n.sources[peer].IsValid() && (len(peer.Sources) == 0 || isSource(peer, address.Addr())) {
				n.sources[peer] = address
			}
		}
	}
	for _, peer := range peers {
		source := n.sources[peer]
		if !source.IsValid() {
			source = netip.AddrPortFrom(s.addressInSources(peer), transport.DefaultPort(snapshot.UDP))
		}
		if peer.SourcePort != 0 {
			source = netip.AddrPortFrom(source.Addr(), uint16(peer.SourcePort))
		}
		n.sources[peer], n.peersAt[source] = source, cmp.Or(n.peersAt[source], peer)
	}
}

func isSource(peer *snapshot.Peer, address netip.Addr) bool {
	return slices.ContainsFunc(peer.Sources, func(source netip.Prefix) bool { return source.Contains(address) })
}

// addressInSources takes a range's own address, which a narrower peer is unlikely to have.
func (s *Set) addressInSources(peer *snapshot.Peer) netip.Addr {
	if len(peer.Sources) == 0 || peer.Sources[0].Addr().IsUnspecified() {
		return s.addressOf("")
	}
	return peer.Sources[0].Addr()
}

// routerAt returns the router that a network knows by a host and port, or nil. Its own come first.
func (s *Set) routerAt(from *network, host string, port uint16) *router {
	for _, n := range slices.Concat([]*network{from}, s.networks) {
		for _, r := range n.routers {
			if r.isAt(from, host, port) {
				return r
			}
		}
	}
	return nil
}

// peerAt returns the peer that a request to an address reaches, or nil.
func (n *network) peerAt(address netip.AddrPort) *snapshot.Peer {
	found, narrowest := n.peersAt[address], -1
	if found != nil {
		return found
	}
	for i := range n.routing.Peers {
		peer := &n.routing.Peers[i]
		if peer.Excluded {
			continue
		}
		if n.sources[peer].Addr() == address.Addr() && narrowest < 0 {
			found = peer
		}
		for _, source := range peer.Sources {
			if source.Contains(address.Addr()) && source.Bits() > narrowest {
				found, narrowest = peer, source.Bits()
			}
		}
	}
	return found
}

// peerNamedBy returns the peer that a header's host and port stand for, or nil.
func (n *network) peerNamedBy(host string, port uint16) *snapshot.Peer {
	if ip, isIP := message.IP(host); isIP {
		return n.peerAt(netip.AddrPortFrom(ip, cmp.Or(port, transport.DefaultPort(snapshot.UDP))))
	}
	for i := range n.routing.Peers {
		peer := &n.routing.Peers[i]
		if slices.ContainsFunc(peer.Endpoints, func(e snapshot.Endpoint) bool { return strings.EqualFold(e.Host, host) }) {
			return peer
		}
	}
	return nil
}

// peerFor returns the peer that a network takes a router for, or nil if it is a stranger there.
func (n *network) peerFor(r *router) *snapshot.Peer {
	for i := range n.routing.Peers {
		if peer := &n.routing.Peers[i]; n.links[peer] == r {
			return peer
		}
	}
	if agreement := n.agreementWith(r.network); agreement != nil && n != r.network {
		return n.routing.Peer(agreement.Peer)
	}
	return n.peerAt(r.address)
}

// partnerFor returns the router behind a roaming partner's peer that a request is meant for, or nil. Such a
// peer is often a carrier, which takes other calls elsewhere.
func (s *Set) partnerFor(from *network, peer *snapshot.Peer, request *message.Message) *router {
	next, _ := message.ParseAddress(cmp.Or(request.First(message.Route), "<"+request.URI+">"))
	for _, partner := range s.networks {
		if agreement := from.agreementWith(partner); partner == from || agreement == nil || agreement.Peer != peer.Name {
			continue
		}
		for _, r := range partner.routers {
			if r.isAt(from, strings.Trim(next.URI.Host, "[]"), next.URI.Port) {
				return r
			}
		}
		isTheirs := partner.routing.IsHomeNumber(numberIn(request.URI)) || strings.EqualFold(next.URI.Host, partner.routing.Network.Domain)
		if core := partner.playing(snapshot.RoleSCSCF); isTheirs && core != nil {
			return core
		}
	}
	return nil
}

// resolver answers a router's DNS queries from the resources alone.
type resolver struct {
	world   *world
	network *network
}

func (r resolver) Resolve(query transport.Query, done func(transport.Answer)) {
	w, protocol := r.world, cmp.Or(query.Protocol, snapshot.UDP)
	ip, known := w.set.hosts[query.Host]
	address := netip.AddrPortFrom(ip, cmp.Or(query.Port, transport.DefaultPort(protocol)))
	if server := r.network.peerOfType(snapshot.AS); !known && server != nil {
		address, known = r.network.sources[server], true
		w.assume("No SIPPeer has the name " + query.Host + ", so it is taken to resolve to " + server.Name + ".")
	}
	answer := transport.Answer{TTL: maxDuration}
	if known {
		answer.Servers = []transport.Server{{Protocol: protocol, Addresses: []netip.AddrPort{address}}}
	}
	w.clock.After(0, func() { done(answer) })
}
