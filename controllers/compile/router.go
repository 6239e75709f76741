package compile

import (
	"cmp"
	"fmt"
	"net"
	"slices"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const defaultHEPPort = 9060

func compileRouter(s subject, resource *v1alpha1.SIPRouter) snapshot.Router {
	router := snapshot.Router{Name: resource.Name, Roles: sortedSet[snapshot.Role](resource.Spec.Roles)}
	if address := resource.Spec.AdvertisedAddress; address != "" {
		router.AdvertisedHost, router.AdvertisedPort = s.at("spec.advertisedAddress").hostPort(address)
	}
	for i, alias := range resource.Spec.Aliases {
		router.Aliases = append(router.Aliases, s.at("spec.aliases[%d]", i).host(string(alias)))
	}
	router.Aliases = sortedSet[string](router.Aliases)
	if ut := resource.Spec.Ut; ut != nil {
		router.UtProxies = s.at("spec.ut.trustedProxies").addressRanges(ut.TrustedProxies, nil)
	}
	if hep := resource.Spec.HEP; hep != nil {
		host, port := s.at("spec.hep.address").hostPort(hep.Address)
		router.HEP = &snapshot.HEP{
			Address:  net.JoinHostPort(host, fmt.Sprint(cmp.Or(port, defaultHEPPort))),
			Protocol: cmp.Or(snapshot.Protocol(hep.Protocol), snapshot.UDP), AgentID: uint32(hep.AgentID),
		}
	}
	router.HandsetRefreshSeconds = resource.Spec.HandsetRefreshSeconds
	s.checkPods(&resource.Spec)
	return router
}

// checkPods finds the faults in what shapes the pods, none of which is in the snapshot.
func (s subject) checkPods(spec *v1alpha1.SIPRouterSpec) {
	s.at("spec.pods.drainTimeout").duration(spec.Pods.DrainTimeout, 0)
	stateful := slices.IndexFunc(spec.Roles, func(role v1alpha1.Role) bool { return !role.IsStateless() })
	// With no network there is no store either, but that has a fault of its own.
	if network := s.compiler.network; valueOr(spec.Replicas, 1) > 1 && stateful >= 0 && network.Domain != "" && network.Store == nil {
		s.reject(Fault{
			Field: "spec.replicas", Reason: NeedsSharedStore,
			Cause:  fmt.Sprintf("%d replicas of %s must share state and the IMSNetwork has no store", *spec.Replicas, spec.Roles[stateful]),
			Remedy: "set spec.stateStore in the IMSNetwork, or run one replica",
		})
	}
}
