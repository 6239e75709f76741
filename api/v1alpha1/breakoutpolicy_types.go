package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// BreakoutPolicy says which calls IBAS sends from IMS through the circuit-switched (CS) network, and how
// it recognises a call that has been there already.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=bop,categories=tandem
// +kubebuilder:printcolumn:name=Priority,type=integer,JSONPath=`.spec.priority`
// +kubebuilder:printcolumn:name=Gateway,type=string,JSONPath=`.spec.gatewayRef`
// +kubebuilder:printcolumn:name=Ready,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name=Reason,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name=Message,type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name=Age,type=date,JSONPath=`.metadata.creationTimestamp`
type BreakoutPolicy struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec BreakoutPolicySpec `json:"spec"`
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status Status `json:"status,omitzero"`
}

// CommonStatus implements Resource.
func (r *BreakoutPolicy) CommonStatus() *Status { return &r.Status }

// BreakoutPolicyList is a list of BreakoutPolicy resources.
// +kubebuilder:object:root=true
type BreakoutPolicyList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []BreakoutPolicy `json:"items"`
}

// BreakoutPolicySpec describes a breakout policy.
// +kubebuilder:validation:XValidation:rule="has(self.prefixes.allowReturn) || self.rules.all(r, r.method != 'AllowReturn')",message="a rule uses AllowReturn, which has no prefix: set prefixes.allowReturn",fieldPath=".prefixes.allowReturn"
// +kubebuilder:validation:XValidation:rule="has(self.prefixes.inhibitReturn) || self.rules.all(r, r.method != 'InhibitReturn') && !(has(self.alreadyInCS) && has(self.alreadyInCS.action) && self.alreadyInCS.action == 'InhibitReturn')",message="a rule or alreadyInCS.action uses InhibitReturn, which has no prefix: set prefixes.inhibitReturn",fieldPath=".prefixes.inhibitReturn"
type BreakoutPolicySpec struct {
	// Priority orders the policies, lowest first, and then by name. The default is 1000.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1000000
	Priority *int32 `json:"priority,omitempty"`

	// GatewayRef is the name of the SIPPeer, of type MGCF, through which calls reach CS.
	GatewayRef Reference `json:"gatewayRef"`

	// Prefixes go in front of the called number, and tell the core and the gateway what to do with the call.
	Prefixes BreakoutPrefixes `json:"prefixes"`

	// Rules are tried in order, and the first that matches decides. A call that matches no rule of any
	// policy goes on untouched.
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=200
	// +kubebuilder:validation:XValidation:rule="self.all(a, self.exists_one(b, a.name == b.name))",message="two rules have the same name: rename one"
	Rules []BreakoutRule `json:"rules"`

	// AlreadyInCS says how to recognise a call that has been through the gateway, and what to do with it.
	// +optional
	AlreadyInCS *AlreadyInCS `json:"alreadyInCS,omitempty"`

	// LeaveDialog keeps IBAS out of the Record-Route set, so a call's later requests bypass it.
	// +optional
	LeaveDialog bool `json:"leaveDialog,omitempty"`
}

// BreakoutPrefixes are the routing prefixes of the breakout methods. None may start another, or collide
// with the dial plan. Policies may share one that means the same.
type BreakoutPrefixes struct {
	// InhibitReturn is digits, with or without a plus, that mark a call which must end in CS, such as "991".
	// +optional
	InhibitReturn RoutingPrefix `json:"inhibitReturn,omitempty"`

	// AllowReturn is digits, with or without a plus, that mark a call which CS may hand back, such as "992".
	// +optional
	AllowReturn RoutingPrefix `json:"allowReturn,omitempty"`
}

// BreakoutMethod is a way of sending a call to CS.
// +kubebuilder:validation:Enum=InhibitReturn;AllowReturn
type BreakoutMethod string

// BreakoutRule breaks out the calls that it matches.
type BreakoutRule struct {
	// Name identifies the rule in decisions and faults. It is lower-case letters, digits and hyphens,
	// such as legacy-handsets.
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-a-z0-9]*[a-z0-9])?$`
	Name string `json:"name"`

	// Match holds the conditions, which must all be met. Without it the rule takes every call.
	// +optional
	Match *BreakoutMatch `json:"match,omitempty"`

	// Method is InhibitReturn for a call that must end in CS, or AllowReturn for one that CS may hand back
	// to IMS. Each puts its prefix on the number and hands the request back along its Route.
	Method BreakoutMethod `json:"method"`
}

// AlreadyInCSAction is what happens to a call that has been through the gateway.
// +kubebuilder:validation:Enum=StayInIMS;InhibitReturn
type AlreadyInCSAction string

// The actions.
const (
	ActionStayInIMS     AlreadyInCSAction = "StayInIMS"
	ActionInhibitReturn AlreadyInCSAction = "InhibitReturn"
)

// AlreadyInCS lists the signs that a call has been through the gateway. Any one is enough.
type AlreadyInCS struct {
	// GatewayAddress looks for a gateway's address in Via and Contact. The default is true.
	// +optional
	GatewayAddress *bool `json:"gatewayAddress,omitempty"`

	// MediaAddress looks for a gateway's address in the SDP. The default is true.
	// +optional
	MediaAddress *bool `json:"mediaAddress,omitempty"`

	// Header is a header that the gateway adds.
	// +optional
	Header *HeaderMatch `json:"header,omitempty"`

	// RouteParameter is a parameter that the S-CSCF puts on our Route entry for such calls.
	// +optional
	RouteParameter *ParameterMatch `json:"routeParameter,omitempty"`

	// CallingPrefix is digits that the gateway puts in front of the calling number, such as "995". IBAS
	// removes them.
	// +optional
	CallingPrefix RoutingPrefix `json:"callingPrefix,omitempty"`

	// Action is StayInIMS, the default, or InhibitReturn to break such a call out so that it cannot return.
	// +optional
	Action AlreadyInCSAction `json:"action,omitempty"`
}
