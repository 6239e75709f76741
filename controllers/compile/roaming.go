package compile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// serverHost checks a server's URI, and returns its host.
func (p place) serverHost(uri v1alpha1.ServerURI) string {
	address, _, _ := strings.Cut(strings.TrimPrefix(string(uri), "sip:"), ";")
	host, _ := p.hostPort(address[strings.IndexByte(address, '@')+1:])
	return host
}

// optional reports whether the target of a reference is in force, where going without it only grants less.
func (p place) optional(target Ref, exists bool, effect string) bool {
	if exists && !p.compiler.leftOut[target] {
		return true
	}
	p.tolerate(Fault{
		Field: p.field, Reason: MissingReference, Missing: target, Effect: effect,
		Cause: target.String() + " does not exist or is left out", Remedy: "create or correct it, or correct the name",
	})
	return false
}

func (c *compiler) compileInbound(s subject, inbound *v1alpha1.InboundRoaming, agreement *snapshot.Agreement) {
	agreement.InboundLoopback = inbound.Loopback
	agreement.BarredPrefixes = sortedSet[string](inbound.BarredPrefixes)
	agreement.MaxCallsPerSecond = int(inbound.MaxCallsPerSecond)
	agreement.RequireOffer, agreement.VCSCF = inbound.RequireOffer, string(inbound.VCSCF)
	if inbound.VCSCF != "" {
		s.at("spec.inbound.vcscf").serverHost(inbound.VCSCF)
	}
	for i, name := range inbound.LocalServices {
		if s.at("spec.inbound.localServices[%d]", i).optional(Ref{"LocalService", string(name)}, c.localServices[string(name)], "the partner's subscribers go without it") {
			agreement.LocalServices = append(agreement.LocalServices, string(name))
		}
	}
	slices.Sort(agreement.LocalServices)
	for i, service := range inbound.MediaServices {
		compiled := mediaServiceOf(s.at("spec.inbound.mediaServices[%d].timeout", i), service)
		if s.at("spec.inbound.mediaServices[%d].peerRef", i).optional(Ref{"SIPPeer", compiled.Peer}, c.peers[compiled.Peer] != nil, "calls go on without this service") {
			agreement.MediaServices = append(agreement.MediaServices, compiled)
		}
	}
}

var mediaServerUsers = map[string]string{"Announcement": "annc", "Tone": "annc", "Transcoding": "transcode", "Conference": "conf"}

func mediaServiceOf(timeout place, service v1alpha1.MediaService) snapshot.MediaService {
	patience := 2 * time.Second
	if service.Play != "" {
		patience = 30 * time.Second
	}
	return snapshot.MediaService{
		Name: string(service.Name), Peer: string(service.PeerRef), Play: service.Play, User: mediaServerUsers[service.Type],
		Timeout: timeout.duration(service.Timeout, patience),
	}
}

func compileOutbound(s subject, loopback *v1alpha1.OutboundLoopback) *snapshot.OutboundLoopback {
	for i, uri := range loopback.VCSCFs {
		s.at("spec.outbound.loopback.vcscfs[%d]", i).serverHost(uri)
	}
	compiled := &snapshot.OutboundLoopback{
		VCSCFs:            sortedSet[string](loopback.VCSCFs),
		Destinations:      cmp.Or(snapshot.Destinations(loopback.Destinations), snapshot.OtherNetwork),
		Services:          sortedSet[snapshot.Service](loopback.Services),
		ForbidMediaBypass: loopback.MediaBypass == "Forbidden",
		OMRRealms:         lowerSet(loopback.OMRRealms),
		NoFallback:        loopback.Fallback == "Fail",
	}
	for _, delegation := range loopback.Delegate {
		compiled.Delegate = append(compiled.Delegate, snapshot.Delegation{Name: string(delegation.Name), CalledPrefixes: sortedSet[string](delegation.CalledPrefixes)})
	}
	return compiled
}

func (c *compiler) compileLocalServices(resources []*v1alpha1.LocalService) (services []snapshot.LocalService) {
	hosts := exclusive{}
	c.localServices = map[string]bool{}
	for _, resource := range resources {
		s, spec := c.subject(resource), resource.Spec
		service := snapshot.LocalService{
			Name: resource.Name, URI: string(spec.URI), Host: s.at("spec.uri").serverHost(spec.URI), Peer: string(spec.PeerRef),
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

func shortCodesOf(s subject, numbering v1alpha1.Numbering) map[string]string {
	var codes map[string]string
	for i, code := range numbering.ShortCodes {
		if slices.Contains(numbering.EmergencyNumbers, code.Dial) || code.Dial == "112" || code.Dial == "911" {
			s.tolerate(Fault{
				Field: s.at("spec.numbering.shortCodes[%d].dial", i).field, Reason: NeverMatches,
				Cause: string(code.Dial) + " is an emergency number", Effect: "this short code is never used", Remedy: "remove it",
			})
			continue
		}
		if codes == nil {
			codes = map[string]string{}
		}
		codes[string(code.Dial)] = string(code.Target)
	}
	return codes
}
