package controllers

import (
	"slices"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// networkFor returns the network as far as it shapes a router's objects, or nil. While a revision is held
// back, the pods listen where the one that they keep says.
func networkFor(router *v1alpha1.SIPRouter, resources []v1alpha1.Resource, held *withheld) *v1alpha1.IMSNetwork {
	if held != nil && held.instead != nil && slices.ContainsFunc(router.Spec.Roles, v1alpha1.Role.NeedsSS7) {
		return held.listening
	}
	for _, resource := range resources {
		if network, is := resource.(*v1alpha1.IMSNetwork); is {
			return network // a router is deployed only where there is exactly one
		}
	}
	return nil
}

func listeningAs(kept *snapshot.Snapshot) *v1alpha1.IMSNetwork {
	if kept.Network.SS7 == nil || kept.Network.SS7.Listen.Port == 0 {
		return nil
	}
	listen := &v1alpha1.M3UAPort{Transport: string(kept.Network.SS7.Listen.Protocol), Port: int32(kept.Network.SS7.Listen.Port)}
	return &v1alpha1.IMSNetwork{Spec: v1alpha1.IMSNetworkSpec{SS7: &v1alpha1.SS7{Listen: listen}}}
}
