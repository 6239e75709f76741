package compile

import (
	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func compileRouter(s subject, resource *v1alpha1.SIPRouter) snapshot.Router {
	router := snapshot.Router{Name: resource.Name, Roles: sortedSet[snapshot.Role](resource.Spec.Roles)}
	if address := resource.Spec.AdvertisedAddress; address != "" {
		router.AdvertisedHost, router.AdvertisedPort = s.at("spec.advertisedAddress").hostPort(address)
	}
	for i, alias := range resource.Spec.Aliases {
		router.Aliases = append(router.Aliases, s.at("spec.aliases[%d]", i).host(string(alias)))
	}
	router.Aliases = sortedSet[string](router.Aliases)
	return router
}
