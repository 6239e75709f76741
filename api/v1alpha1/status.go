package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// The condition types. Ready is always present, and the others only while they are true.
const (
	// ConditionReady is true when the running routers have acknowledged this generation.
	ConditionReady = "Ready"
	// ConditionReconciling is true while the resource waits for routers or for another resource.
	ConditionReconciling = "Reconciling"
	// ConditionStalled is true when nothing will change until somebody acts.
	ConditionStalled = "Stalled"
	// ConditionDegraded is true when the resource is in force although it has a fault.
	ConditionDegraded = "Degraded"
)

// MaxFaults is how many faults a status lists.
const MaxFaults = 16

// Status is what the operator last found. It follows the kstatus conventions.
type Status struct {
	// ObservedGeneration is the generation that this status describes, or -1 before the operator has seen any.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// Conditions always include Ready, which is true when the running routers have acknowledged this
	// generation. Reconciling, Stalled and Degraded are present only while they are true.
	// +optional
	// +listType=map
	// +listMapKey=type
	// +kubebuilder:validation:MaxItems=8
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// Faults are the first 16 things that are wrong with the resource.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=16
	Faults []Fault `json:"faults,omitempty"`
}

// Fault is something wrong with a resource.
type Fault struct {
	// Field is the path of the field at fault, such as spec.gatewayRef.
	// +kubebuilder:validation:MaxLength=256
	Field string `json:"field"`

	// Reason is the class of the fault, such as MissingReference.
	// +kubebuilder:validation:MaxLength=64
	Reason string `json:"reason"`

	// Message gives the cause, the effect and the remedy.
	// +kubebuilder:validation:MaxLength=4096
	Message string `json:"message"`
}
