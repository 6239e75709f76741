// Package lab runs two sample networks among stand-in neighbours and phones, on real sockets.
package lab

import (
	"bytes"
	"embed"
	"fmt"
	"net/netip"
	"text/template"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/files/manifest"
)

//go:embed networks
var networks embed.FS

// Plan says where each part of the lab listens. A port of zero is filled in when the part starts.
type Plan struct {
	// Home and Visited are the routers.
	Home, Visited netip.AddrPort
	// These are home's neighbours.
	Gateway, IPX, HSS, ENUM netip.AddrPort
	// These are the visited network's.
	VisitedGateway, MediaServer, PushToTalk netip.AddrPort
	// Ingress is nil except in the demo.
	Ingress *Ingress
}

// NewPlan puts every part on one IP address, on the ports that follow a first one, or on any if that is zero.
func NewPlan(ip netip.Addr, firstPort uint16) Plan {
	var p Plan
	port := firstPort
	for _, part := range []*netip.AddrPort{&p.Home, &p.Visited, &p.Gateway, &p.IPX, &p.HSS, &p.ENUM, &p.VisitedGateway, &p.MediaServer, &p.PushToTalk} {
		*part = netip.AddrPortFrom(ip, port)
		if port != 0 {
			port++
		}
	}
	return p
}

// YAML returns the resources of the network "home" or "visited".
func (p Plan) YAML(network string) ([]byte, error) {
	resources, err := template.ParseFS(networks, "networks/"+network+".yaml")
	if err != nil {
		return nil, fmt.Errorf("the lab has the networks home and visited, and no %q", network)
	}
	var yaml bytes.Buffer
	err = resources.Execute(&yaml, p)
	return yaml.Bytes(), err
}

func (p Plan) compile(network string) (*snapshot.Snapshot, snapshot.Secrets, error) {
	yaml, err := p.YAML(network)
	if err != nil {
		return nil, nil, err
	}
	configs, secrets, err := manifest.Load(yaml)
	if err != nil {
		return nil, nil, fmt.Errorf("the %s network: %w", network, err)
	}
	routing, err := snapshot.New(configs[0])
	return routing, secrets, err
}
