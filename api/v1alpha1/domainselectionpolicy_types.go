package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// DomainSelectionPolicy says whether NeDS calls a subscriber first in IMS or in the circuit-switched (CS)
// network, and when it gives up and tries the other.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=dsp,categories=tandem
// +kubebuilder:printcolumn:name=Priority,type=integer,JSONPath=`.spec.priority`
// +kubebuilder:printcolumn:name=Order,type=string,JSONPath=`.spec.order`
// +kubebuilder:printcolumn:name=Timeout,type=string,JSONPath=`.spec.timeout`
// +kubebuilder:printcolumn:name=Ready,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name=Reason,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name=Message,type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name=Age,type=date,JSONPath=`.metadata.creationTimestamp`
type DomainSelectionPolicy struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec DomainSelectionPolicySpec `json:"spec"`
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status Status `json:"status,omitzero"`
}

// CommonStatus implements Resource.
func (r *DomainSelectionPolicy) CommonStatus() *Status { return &r.Status }

// DomainSelectionPolicyList is a list of DomainSelectionPolicy resources.
// +kubebuilder:object:root=true
type DomainSelectionPolicyList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []DomainSelectionPolicy `json:"items"`
}

// DomainOrder is the sequence of domains in which a subscriber is tried.
// +kubebuilder:validation:Enum=IMSThenCS;CSThenIMS;IMSOnly;CSOnly
type DomainOrder string

// TimerStop is the event that stops an attempt's timer.
// +kubebuilder:validation:Enum=Ringing;Answer
type TimerStop string

// The events that can stop the timer.
const (
	StopAtRinging TimerStop = "Ringing"
	StopAtAnswer  TimerStop = "Answer"
)

// UnreachableCode is a SIP failure status, such as 480.
// +kubebuilder:validation:Minimum=400
// +kubebuilder:validation:Maximum=699
// +kubebuilder:validation:XValidation:rule="!(self in [486, 600, 603])",message="busy and decline (486, 600, 603) come from a subscriber who was reached: remove the code"
type UnreachableCode int32

// DomainSelectionPolicySpec describes a domain selection policy.
// +kubebuilder:validation:XValidation:rule="self.order == 'IMSOnly' || has(self.csRouting)",message="this order sends calls to CS: set csRouting.prefix, or use the order IMSOnly",fieldPath=".csRouting"
type DomainSelectionPolicySpec struct {
	// Priority orders the policies, lowest first, and then by name. The first that matches decides. The
	// default is 1000.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1000000
	Priority *int32 `json:"priority,omitempty"`

	// Match holds the conditions, which must all be met. Without it the policy takes every call.
	// +optional
	Match *CallMatch `json:"match,omitempty"`

	// Order is the sequence of domains to try. A call that CS cannot carry stays in IMS whatever the order.
	Order DomainOrder `json:"order"`

	// Timeout is how long the first attempt may take before it is cancelled and the other domain is
	// tried, such as 4s. The default is 10s.
	// +optional
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('100ms') && duration(self) <= duration('3m')",message="must be from 100ms to 3m"
	Timeout Duration `json:"timeout,omitempty"`

	// SecondTimeout is how long the second attempt may take, such as 12s. The default is the timeout.
	// +optional
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('100ms') && duration(self) <= duration('3m')",message="must be from 100ms to 3m"
	SecondTimeout Duration `json:"secondTimeout,omitempty"`

	// TimerStopsAt is Ringing (180), the default, or Answer. Neither 100 nor 183 stops the timer, since
	// gateways send 183 before they have found the subscriber.
	// +optional
	TimerStopsAt TimerStop `json:"timerStopsAt,omitempty"`

	// UnreachableCodes are the failures that move the call to the other domain, when they come before
	// ringing. The default is 408, 430, 480, 500 and 503. With an empty list only the timer does.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MaxItems=64
	UnreachableCodes []UnreachableCode `json:"unreachableCodes,omitzero"`

	// CSRouting says how a call reaches CS. Every order but IMSOnly needs it.
	// +optional
	CSRouting *CSRouting `json:"csRouting,omitempty"`
}

// CSRouting says how a call reaches CS.
type CSRouting struct {
	// Prefix is digits, with or without a plus, that go in front of the subscriber's E.164 digits to make
	// the routing number, such as "996".
	Prefix RoutingPrefix `json:"prefix"`

	// GatewayRef is the name of a SIPPeer, of type MGCF, that takes CS attempts directly. By default they
	// go back along the Route set.
	// +optional
	GatewayRef Reference `json:"gatewayRef,omitempty"`

	// AllowVideo lets a video call with no audio stream go to CS.
	// +optional
	AllowVideo bool `json:"allowVideo,omitempty"`
}
