package compile

import (
	"cmp"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const defaultSwapHeader = "P-Visited-Route"

// compileAgreements keeps an invalid agreement in the snapshot with nothing granted. Were it absent, its
// subscribers could pass for those of another partner behind the same peer, and escape its barring.
func (c *compiler) compileAgreements(resources []*v1alpha1.RoamingAgreement) []snapshot.Agreement {
	domains := exclusive{}
	for _, resource := range resources {
		s, partner := c.subject(resource), resource.Spec.Partner
		s.at("spec.partner.peerRef").peer(partner.PeerRef)
		domain := s.at("spec.partner.domain")
		domains.claim("the partner domain "+lower(partner.Domain), domain, "keep one agreement for each partner")
		if lower(partner.Domain) == c.network.Domain {
			s.invalid(domain.field, c.network.Domain+" is our own domain", "write the partner's")
		}
	}
	var agreements []snapshot.Agreement
	for _, resource := range resources {
		agreement := partnerOf(resource)
		s, spec := c.subject(resource), resource.Spec
		if spec.Inbound != nil {
			c.compileInbound(s, spec.Inbound, &agreement)
		}
		if spec.Outbound != nil && spec.Outbound.Loopback != nil {
			agreement.Outbound = compileOutbound(s, spec.Outbound.Loopback)
		}
		if !s.valid() {
			agreement = partnerOf(resource)
			agreement.Excluded = true
		}
		agreements = append(agreements, agreement)
	}
	return agreements
}

// partnerOf returns an agreement that recognises the partner and grants nothing.
func partnerOf(resource *v1alpha1.RoamingAgreement) snapshot.Agreement {
	spec := &resource.Spec
	agreement := snapshot.Agreement{
		Name:           resource.Name,
		Domain:         lower(spec.Partner.Domain),
		CountryCode:    string(spec.Partner.CountryCode),
		NumberPrefixes: sortedSet[string](spec.Partner.NumberPrefixes),
		Peer:           string(spec.Partner.PeerRef),
		Dialect:        cmp.Or(snapshot.Dialect(spec.Signalling), snapshot.FeatureCaps),
	}
	if agreement.Dialect == snapshot.RequestURISwap {
		agreement.SwapHeader = cmp.Or(string(spec.SwapHeader), defaultSwapHeader)
	}
	return agreement
}
