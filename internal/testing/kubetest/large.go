package kubetest

import (
	"fmt"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

// LargeNetwork returns 100,000 listed subscribers, and 1,000 policies that come before any of default priority.
func LargeNetwork(namespace string) []v1alpha1.Resource {
	var resources []v1alpha1.Resource
	for p := range 20 {
		profile := &v1alpha1.SubscriberProfile{ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: fmt.Sprint("p", p)}}
		for n := range 5000 {
			profile.Spec.Subscribers = append(profile.Spec.Subscribers, v1alpha1.Subscriber{Number: v1alpha1.Number(fmt.Sprintf("+447%02d%07d", p, n*997))})
		}
		resources = append(resources, profile)
	}
	for p := range 1000 {
		policy := &v1alpha1.DomainSelectionPolicy{ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: fmt.Sprint("p", p)}}
		policy.Spec.Priority, policy.Spec.Order = new(int32(1)), "IMSOnly"
		policy.Spec.Match = &v1alpha1.CallMatch{CalledPrefixes: []v1alpha1.NumberPrefix{v1alpha1.NumberPrefix(fmt.Sprintf("+447%04d", p))}}
		resources = append(resources, policy)
	}
	return resources
}
