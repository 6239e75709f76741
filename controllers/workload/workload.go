// Package workload says which Kubernetes objects run a SIPRouter. It is pure, and nothing in it depends on
// how calls are routed, so a routing change restarts no pod.
package workload

import (
	"cmp"
	"maps"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/intstr"
	metaapply "k8s.io/client-go/applyconfigurations/meta/v1"
	policyapply "k8s.io/client-go/applyconfigurations/policy/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// DefaultImage is what make image builds. It names no registry, so most users override it.
const DefaultImage = "tandem:0.1.0"

// Image is what router pods run.
type Image struct {
	Name string
	// PullPolicy is empty for Kubernetes' default.
	PullPolicy corev1.PullPolicy
	// PullSecrets are in the router's namespace.
	PullSecrets []string
}

func (i Image) name() string { return cmp.Or(i.Name, DefaultImage) }

// Name is the name of each of a router's objects.
func Name(router *v1alpha1.SIPRouter) string { return "tandem-" + router.Name }

// Selector selects a router's pods. A Deployment's selector can never change.
func Selector(router *v1alpha1.SIPRouter) labels.Set {
	return labels.Set{delivery.RouterLabel: router.Name}
}

// labelsOf leaves out app.kubernetes.io/instance, by which Argo CD would take the objects for its own and prune them.
func labelsOf(router *v1alpha1.SIPRouter) map[string]string {
	all := map[string]string{"app.kubernetes.io/name": "tandem", "app.kubernetes.io/component": "router", "app.kubernetes.io/managed-by": "tandem-operator"}
	maps.Copy(all, Selector(router))
	return all
}

// ownable is what the apply configurations of all kinds have in common.
type ownable[C any] interface {
	WithLabels(map[string]string) C
	WithOwnerReferences(...*metaapply.OwnerReferenceApplyConfiguration) C
}

// owned starts an object that Kubernetes deletes together with the router.
func owned[C ownable[C]](router *v1alpha1.SIPRouter, start func(name, namespace string) C) C {
	return start(Name(router), router.Namespace).WithLabels(labelsOf(router)).WithOwnerReferences(metaapply.OwnerReference().
		WithAPIVersion(v1alpha1.GroupVersion.String()).WithKind(v1alpha1.KindOf(router)).
		WithName(router.Name).WithUID(router.UID).WithController(true))
}

func labelSelector(router *v1alpha1.SIPRouter) *metaapply.LabelSelectorApplyConfiguration {
	return metaapply.LabelSelector().WithMatchLabels(Selector(router))
}

// Budget lets nodes be drained of one pod at a time. A minimum would let a lone pod block a drain for ever.
func Budget(router *v1alpha1.SIPRouter) *policyapply.PodDisruptionBudgetApplyConfiguration {
	return owned(router, policyapply.PodDisruptionBudget).WithSpec(policyapply.PodDisruptionBudgetSpec().
		WithSelector(labelSelector(router)).
		WithMaxUnavailable(intstr.FromInt32(1)).
		WithUnhealthyPodEvictionPolicy("AlwaysAllow"))
}
