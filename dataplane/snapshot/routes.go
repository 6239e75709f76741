package snapshot

import (
	"cmp"
	"net"
	"slices"
	"strconv"
	"strings"
)

type peerRoute struct {
	*Route
	peer *Peer
}

type routeIndex struct {
	byPrefix  map[string][]peerRoute
	byDomain  map[string][]peerRoute
	byType    map[PeerType][]*Peer
	emergency []*Peer
}

func indexRoutes(peers []Peer) routeIndex {
	index := routeIndex{byPrefix: map[string][]peerRoute{}, byDomain: map[string][]peerRoute{}, byType: map[PeerType][]*Peer{}}
	var routes []peerRoute
	for i := range peers {
		peer := &peers[i]
		if peer.Excluded {
			continue
		}
		index.byType[peer.Type] = append(index.byType[peer.Type], peer)
		if peer.Emergency {
			index.emergency = append(index.emergency, peer)
		}
		for j := range peer.Routes {
			routes = append(routes, peerRoute{&peer.Routes[j], peer})
		}
	}
	slices.SortStableFunc(routes, func(a, b peerRoute) int { return cmp.Compare(a.Priority, b.Priority) })
	for _, route := range routes {
		if route.Domain != "" {
			index.byDomain[route.Domain] = append(index.byDomain[route.Domain], route)
		} else {
			index.byPrefix[route.Prefix] = append(index.byPrefix[route.Prefix], route)
		}
	}
	return index
}

// HostPort returns the endpoint as it is written in a URI.
func (e Endpoint) HostPort() string {
	return strings.TrimSuffix(net.JoinHostPort(e.Host, strconv.Itoa(int(e.Port))), ":0")
}

// PeersForNumber returns the peers with the longest prefix of a number among the routes that carry the
// service, best first.
func (s *Snapshot) PeersForNumber(number string, service Service) []*Peer {
	for length := len(number); length > 0; length-- {
		if peers := carriers(s.routes.byPrefix[number[:length]], service); peers != nil {
			return peers
		}
	}
	return nil
}

// PeersForDomain returns the peers that serve a domain and carry the service, best first.
func (s *Snapshot) PeersForDomain(domain string, service Service) []*Peer {
	return carriers(s.routes.byDomain[strings.ToLower(domain)], service)
}

// PeersOfType returns the peers of one type.
func (s *Snapshot) PeersOfType(peerType PeerType) []*Peer { return s.routes.byType[peerType] }

// EmergencyPeers returns the peers that take emergency calls.
func (s *Snapshot) EmergencyPeers() []*Peer { return s.routes.emergency }

func carriers(routes []peerRoute, service Service) []*Peer {
	var peers []*Peer
	for _, route := range routes {
		if service.In(route.Services) && !slices.Contains(peers, route.peer) {
			peers = append(peers, route.peer)
		}
	}
	return peers
}
