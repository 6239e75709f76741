package status

import (
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

// The states that a resource can be in. Each is named after the condition that says so.
const (
	Ready       = v1alpha1.ConditionReady
	Degraded    = v1alpha1.ConditionDegraded
	Reconciling = v1alpha1.ConditionReconciling
	Stalled     = v1alpha1.ConditionStalled
)

// Standing is a resource's conditions in a word, and the cause.
type Standing struct {
	State   string `json:"state"`
	Reason  string `json:"reason,omitempty"`
	Message string `json:"message,omitempty"`
}

// StandingOf believes no status that is about an earlier edit.
func StandingOf(resource v1alpha1.Resource) Standing {
	status := resource.CommonStatus()
	ready := meta.FindStatusCondition(status.Conditions, Ready)
	if ready == nil || status.ObservedGeneration != resource.GetGeneration() {
		return Standing{Reconciling, "NotObserved", "The operator has not seen the latest edit: if this lasts, check that it runs and serves this namespace"}
	}
	switch degraded := meta.FindStatusCondition(status.Conditions, Degraded); {
	case meta.IsStatusConditionTrue(status.Conditions, Stalled):
		return Standing{Stalled, ready.Reason, ready.Message}
	case ready.Status != metav1.ConditionTrue:
		return Standing{Reconciling, ready.Reason, ready.Message}
	case degraded != nil && degraded.Status == metav1.ConditionTrue:
		return Standing{Degraded, degraded.Reason, degraded.Message}
	}
	return Standing{State: Ready}
}
