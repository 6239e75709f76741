// Package v1alpha1 holds Tandem's resources. A namespace holds one operator's network, and references
// are names in that namespace.
//
// Defaults are applied by the compiler rather than the schema, so a stored resource always equals the
// YAML that was applied.
//
// +kubebuilder:object:generate=true
// +groupName=tandem-ims.io
package v1alpha1

import (
	"reflect"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion is the API group and version of every kind here.
var GroupVersion = schema.GroupVersion{Group: "tandem-ims.io", Version: "v1alpha1"}

// Resource is an object of any of Tandem's kinds.
// +kubebuilder:object:generate=false
type Resource interface {
	metav1.Object
	runtime.Object
	// CommonStatus returns the part of the status that all kinds share.
	CommonStatus() *Status
}

// ResourceList is a list of one of Tandem's kinds.
// +kubebuilder:object:generate=false
type ResourceList interface {
	metav1.ListInterface
	runtime.Object
}

// Kind describes one of Tandem's kinds, for code that treats them all alike.
// +kubebuilder:object:generate=false
type Kind struct {
	Name    string
	Plural  string
	New     func() Resource
	NewList func() ResourceList
}

// Kinds lists every kind.
func Kinds() []Kind {
	return []Kind{
		kind[IMSNetwork, IMSNetworkList]("imsnetworks"),
		kind[SIPRouter, SIPRouterList]("siprouters"),
		kind[SIPPeer, SIPPeerList]("sippeers"),
		kind[SubscriberProfile, SubscriberProfileList]("subscriberprofiles"),
		kind[RoamingAgreement, RoamingAgreementList]("roamingagreements"),
		kind[BreakoutPolicy, BreakoutPolicyList]("breakoutpolicies"),
		kind[DomainSelectionPolicy, DomainSelectionPolicyList]("domainselectionpolicies"),
		kind[LocalService, LocalServiceList]("localservices"),
		kind[RouteTest, RouteTestList]("routetests"),
	}
}

func kind[R, L any, PR interface {
	*R
	Resource
}, PL interface {
	*L
	ResourceList
}](plural string) Kind {
	return Kind{
		Name:    reflect.TypeFor[R]().Name(),
		Plural:  plural,
		New:     func() Resource { return PR(new(R)) },
		NewList: func() ResourceList { return PL(new(L)) },
	}
}

// KindOf returns the name of a resource's kind, which clients often leave out of its TypeMeta.
func KindOf(resource Resource) string { return reflect.TypeOf(resource).Elem().Name() }

// AddToScheme registers every kind.
func AddToScheme(scheme *runtime.Scheme) error {
	for _, kind := range Kinds() {
		scheme.AddKnownTypes(GroupVersion, kind.New(), kind.NewList())
	}
	metav1.AddToGroupVersion(scheme, GroupVersion)
	return nil
}
