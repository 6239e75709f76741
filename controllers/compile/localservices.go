package compile

import (
	"fmt"
	"slices"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func (c *compiler) compileLocalServices(resources []*v1alpha1.LocalService) (services []snapshot.LocalService) {
	hosts := exclusive{}
	c.localServices = map[string]bool{}
	for _, resource := range resources {
		s, spec := c.subject(resource), resource.Spec
		service := snapshot.LocalService{
			Name: resource.Name, URI: string(spec.URI), Host: s.at("spec.uri").serverHost(string(spec.URI)), Peer: string(spec.PeerRef),
			Profiles: s.at("spec.profileRefs").profileNames(spec.ProfileRefs), Lender: snapshot.Lender(spec.IdentityLender),
		}
		if spec.DefaultFor != nil {
			service.FeatureTags = lowerSet(spec.DefaultFor.FeatureTags)
		}
		hosts.claim("the host "+service.Host, s.at("spec.uri"), "give each service a host of its own")
		if service.Host == c.network.Domain {
			s.invalid("spec.uri", "every request to "+service.Host+" would bypass the S-CSCF", "use a host of its own, such as "+resource.Name+"."+service.Host)
		}
		if peer := s.at("spec.peerRef").peer(spec.PeerRef); peer != nil && peer.Type != snapshot.AS {
			s.invalid("spec.peerRef", fmt.Sprintf("SIPPeer %q has type %s", peer.Name, peer.Type), "name a SIPPeer of type AS")
		}
		services, c.localServices[resource.Name] = append(services, service), true
	}
	return slices.DeleteFunc(services, func(service snapshot.LocalService) bool { return c.leftOut[Ref{"LocalService", service.Name}] })
}
