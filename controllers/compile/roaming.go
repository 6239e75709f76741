package compile

import (
	"cmp"
	"slices"
	"time"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func (c *compiler) compileInbound(s subject, inbound *v1alpha1.InboundRoaming, agreement *snapshot.Agreement) {
	agreement.InboundLoopback = inbound.Loopback
	agreement.BarredPrefixes = sortedSet[string](inbound.BarredPrefixes)
	agreement.MaxCallsPerSecond = int(inbound.MaxCallsPerSecond)
	agreement.RequireOffer, agreement.VCSCF = inbound.RequireOffer, string(inbound.VCSCF)
	if inbound.VCSCF != "" {
		s.at("spec.inbound.vcscf").serverHost(string(inbound.VCSCF))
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
		s.at("spec.outbound.loopback.vcscfs[%d]", i).serverHost(string(uri))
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
