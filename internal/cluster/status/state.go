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

// Summary is a resource's conditions in a word, and the cause.
type Summary struct {
	State   string `json:"state"`
	Reason  string `json:"reason,omitempty"`
	Message string `json:"message,omitempty"`
}

// SummaryOf believes no status that is about an earlier edit.
func SummaryOf(resource v1alpha1.Resource) Summary {
	status := resource.CommonStatus()
	ready := meta.FindStatusCondition(status.Conditions, Ready)
	if ready == nil || status.ObservedGeneration != resource.GetGeneration() {
		return Summary{Reconciling, "NotObserved", "The operator has not seen the latest edit: if this lasts, check that it runs and serves this namespace"}
	}
	switch degraded := meta.FindStatusCondition(status.Conditions, Degraded); {
	case meta.IsStatusConditionTrue(status.Conditions, Stalled):
		return Summary{Stalled, ready.Reason, ready.Message}
	case ready.Status != metav1.ConditionTrue:
		return Summary{Reconciling, ready.Reason, ready.Message}
	case degraded != nil && degraded.Status == metav1.ConditionTrue:
		return Summary{Degraded, degraded.Reason, degraded.Message}
	}
	return Summary{State: Ready}
}
