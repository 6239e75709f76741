package controllers

import (
	"cmp"
	"fmt"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/workload"
)

const reasonRolloutFailed = "RolloutFailed"

// pods is what Kubernetes says of a router's pods. An object that does not exist is empty.
type pods struct {
	service    corev1.Service
	deployment appsv1.Deployment
}

// pending says what still keeps the pods from being as the spec asks, if anything does.
func (p *pods) pending() (verdict, bool) {
	status, wanted := p.deployment.Status, ptr.Deref(p.deployment.Spec.Replicas, 0)
	if wanted > 0 && workload.Address(&p.service) == "" {
		return verdict{v1alpha1.ConditionReconciling, "AwaitingAddress", fmt.Sprintf(
			"Service %q has no load balancer yet, so nothing outside can reach the router: see that the cluster provides them", p.service.Name)}, true
	}
	// Until a controller has looked at the Deployment, the processes' acknowledgements are all there is to go by.
	if status.ObservedGeneration == 0 {
		return verdict{}, false
	}
	seen := status.ObservedGeneration >= p.deployment.Generation
	if failure, failed := p.failure(); seen && failed {
		return failure, true
	}
	done := seen && status.Replicas == wanted && status.UpdatedReplicas == wanted && status.AvailableReplicas == wanted
	return verdict{v1alpha1.ConditionReconciling, "RollingOut", fmt.Sprintf(
		"Deployment %q needs %d pods, and has %d: %d up to date and %d available",
		p.deployment.Name, wanted, status.Replicas, status.UpdatedReplicas, status.AvailableReplicas)}, !done
}

// failure is not Stalled while pods are merely refused, since that can pass, as when their account is a moment behind.
func (p *pods) failure() (verdict, bool) {
	failure := verdict{condition: v1alpha1.ConditionReconciling, reason: reasonRolloutFailed}
	for _, condition := range p.deployment.Status.Conditions {
		switch {
		case condition.Type == appsv1.DeploymentReplicaFailure && condition.Status == corev1.ConditionTrue:
			failure.message = "Kubernetes refuses the pods: " + condition.Message
		case condition.Type == appsv1.DeploymentProgressing && condition.Status == corev1.ConditionFalse:
			failure.condition = v1alpha1.ConditionStalled
			failure.message = cmp.Or(failure.message, fmt.Sprintf("New pods do not become ready: see kubectl describe pods -l %s",
				metav1.FormatLabelSelector(p.deployment.Spec.Selector)))
		}
	}
	return failure, failure.message != ""
}
