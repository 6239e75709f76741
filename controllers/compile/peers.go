package compile

import (
	"cmp"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const (
	defaultFailoverTimeout = 2 * time.Second
	sharedIdentityRemedy   = "give each peer its own, or merge the two peers"
)

func (c *compiler) compilePeers(resources []*v1alpha1.SIPPeer) []snapshot.Peer {
	peers := make([]snapshot.Peer, len(resources))
	identities := exclusive{}
	for i, resource := range resources {
		peers[i] = compilePeer(c.subject(resource), &resource.Spec, identities)
	}
	c.peers = make(map[string]*snapshot.Peer, len(peers))
	for i, resource := range resources {
		if !c.subject(resource).valid() {
			peers[i] = excluded(peers[i])
		}
		c.peers[resource.Name] = &peers[i]
	}
	return peers
}

// excluded keeps an invalid peer's addresses, or a peer with a wider range would lend them its trust.
func excluded(peer snapshot.Peer) snapshot.Peer {
	return snapshot.Peer{
		Name: peer.Name, Type: peer.Type, Excluded: true,
		Endpoints: peer.Endpoints, Sources: peer.Sources, TLSNames: peer.TLSNames,
	}
}

func compilePeer(s subject, spec *v1alpha1.SIPPeerSpec, identities exclusive) snapshot.Peer {
	peer := snapshot.Peer{
		Name:        s.Name,
		Type:        snapshot.PeerType(spec.Type),
		Endpoints:   compileEndpoints(s, spec.Endpoints, identities),
		Sources:     s.at("spec.sources").addressRanges(spec.Sources, identities),
		TLSNames:    lowerSet(spec.TLSNames),
		MediaRanges: s.at("spec.mediaRanges").addressRanges(spec.MediaRanges, nil),
		Routes:      compileRoutes(spec.Routes),
		Emergency:   spec.Emergency, ConvertsISUP: spec.ConvertsISUP,
		Untrusted: spec.Untrusted, SourcePort: int(spec.SourcePort),
		FailoverTimeout: s.at("spec.failoverTimeout").duration(spec.FailoverTimeout, defaultFailoverTimeout),
	}
	for i, name := range spec.TLSNames {
		identities.claim("the TLS name "+lower(name), s.at("spec.tlsNames[%d]", i), sharedIdentityRemedy)
	}
	if spec.HealthCheck != nil {
		peer.ProbeInterval = s.at("spec.healthCheck.interval").duration(spec.HealthCheck.Interval, 0)
	}
	return peer
}

// addressRanges reads a list field. It claims each range as an identity unless identities is nil.
func (p place) addressRanges(texts []v1alpha1.AddressRange, identities exclusive) []netip.Prefix {
	var ranges []netip.Prefix
	for i, text := range texts {
		item := p.at("%s[%d]", p.field, i)
		prefix, ok := item.addressRange(text)
		if !ok {
			continue
		}
		ranges = append(ranges, prefix)
		if identities != nil {
			identities.claim("the source "+prefix.String(), item, sharedIdentityRemedy)
		}
	}
	slices.SortFunc(ranges, netip.Prefix.Compare)
	return slices.Compact(ranges)
}

func compileEndpoints(s subject, specs []v1alpha1.Endpoint, identities exclusive) []snapshot.Endpoint {
	var endpoints []snapshot.Endpoint
	for i, spec := range specs {
		uri := s.at("spec.endpoints[%d].uri", i)
		endpoint := uri.endpoint(spec.URI)
		endpoint.Priority, endpoint.Weight = int(spec.Priority), max(1, int(spec.Weight))
		identities.claim("the address "+addressOf(endpoint), uri, sharedIdentityRemedy)
		endpoints = append(endpoints, endpoint)
	}
	slices.SortFunc(endpoints, func(a, b snapshot.Endpoint) int {
		return cmp.Or(cmp.Compare(a.Priority, b.Priority), cmp.Compare(a.Host, b.Host), cmp.Compare(a.Port, b.Port),
			cmp.Compare(a.Protocol, b.Protocol), cmp.Compare(a.Weight, b.Weight))
	})
	return endpoints
}

func (p place) endpoint(uri string) snapshot.Endpoint {
	scheme, rest, _ := strings.Cut(uri, ":")
	address, transport, _ := strings.Cut(rest, ";transport=")
	endpoint := snapshot.Endpoint{Protocol: snapshot.Protocol(strings.ToUpper(transport))}
	if scheme == "sips" {
		endpoint.Protocol = snapshot.TLS
	}
	endpoint.Host, endpoint.Port = p.hostPort(address)
	return endpoint
}

func addressOf(endpoint snapshot.Endpoint) string {
	defaultPort := 5060
	if endpoint.Protocol == snapshot.TLS {
		defaultPort = 5061
	}
	return net.JoinHostPort(endpoint.Host, strconv.Itoa(cmp.Or(int(endpoint.Port), defaultPort)))
}

func compileRoutes(specs []v1alpha1.Route) []snapshot.Route {
	var routes []snapshot.Route
	for _, spec := range specs {
		routes = append(routes, snapshot.Route{
			Prefix: string(spec.Prefix), Domain: lower(spec.Domain),
			Services: sortedSet[snapshot.Service](spec.Services), Priority: int(spec.Priority),
		})
	}
	slices.SortFunc(routes, func(a, b snapshot.Route) int {
		return cmp.Or(cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Prefix, b.Prefix),
			cmp.Compare(a.Priority, b.Priority), slices.Compare(a.Services, b.Services))
	})
	return routes
}
