package compile

import (
	"fmt"
	"slices"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// compileNetwork reports whether the namespace has exactly one network, and that is valid.
func (c *compiler) compileNetwork(resources []v1alpha1.Resource) bool {
	networks := ofKind[*v1alpha1.IMSNetwork](resources)
	switch len(networks) {
	case 1:
		s := c.subject(networks[0])
		c.network = networkOf(s, &networks[0].Spec)
		if c.network.SS7 != nil {
			c.claimPrefixes(s, routingPrefix{s.at("spec.ss7.imsRoutingPrefix"), c.network.SS7.IMSRoutingPrefix})
		}
		if s.valid() {
			c.checkSS7Routers()
			return true
		}
		c.awaitNetwork(routersOf(resources), s.String()+" is left out", "correct its faults")
	case 0:
		c.awaitNetwork(needingNetwork(resources), "the namespace has no IMSNetwork", "create one")
	default:
		for i, network := range networks {
			other := RefTo(networks[(i+1)%len(networks)])
			c.subject(network).at("metadata.namespace").conflict(
				fmt.Sprintf("%s is in the same namespace", other), "keep one IMSNetwork in each namespace")
		}
		c.awaitNetwork(routersOf(resources), "the namespace has more than one IMSNetwork", "keep one")
	}
	return false
}

func routersOf(resources []v1alpha1.Resource) []v1alpha1.Resource {
	return slices.DeleteFunc(slices.Clone(resources), func(resource v1alpha1.Resource) bool {
		_, isRouter := resource.(*v1alpha1.SIPRouter)
		return !isRouter
	})
}

// needingNetwork picks who reports a missing network: the routers, or everything when there are none.
func needingNetwork(resources []v1alpha1.Resource) []v1alpha1.Resource {
	if routers := routersOf(resources); len(routers) > 0 {
		return routers
	}
	return resources
}

// awaitNetwork does not mark the resources as left out, which would spread faults along every reference.
func (c *compiler) awaitNetwork(resources []v1alpha1.Resource, cause, remedy string) {
	for _, resource := range resources {
		c.faults[RefTo(resource)] = Faults{{
			Field: "metadata.namespace", Reason: MissingReference, Missing: Ref{Kind: "IMSNetwork"},
			Cause: cause, Effect: effects["IMSNetwork"], Remedy: remedy,
		}}
	}
}

func networkOf(s subject, spec *v1alpha1.IMSNetworkSpec) snapshot.Network {
	network := snapshot.Network{
		Domain: lower(spec.Domain),
		DialPlan: snapshot.DialPlan{
			CountryCode:         string(spec.Numbering.CountryCode),
			NationalPrefix:      string(spec.Numbering.NationalPrefix),
			InternationalPrefix: string(spec.Numbering.InternationalPrefix),
			HomePrefixes:        sortedSet[string](spec.Numbering.HomePrefixes),
			EmergencyNumbers:    sortedSet[string](spec.Numbering.EmergencyNumbers),
			ShortCodes:          shortCodesOf(s, spec.Numbering),
		},
		BypassHeader: string(spec.BypassHeader),
	}
	if spec.StateStore != nil {
		network.Store = compileStore(s, &spec.StateStore.Redis, network.Domain)
	}
	if spec.HSS != nil {
		network.HSS = compileHSS(s, spec.HSS, network.Domain)
	}
	if spec.ENUM != nil {
		network.ENUM = compileENUM(s, spec.ENUM)
	}
	if spec.SS7 != nil {
		network.SS7 = compileSS7(s, spec.SS7)
	}
	return network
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
