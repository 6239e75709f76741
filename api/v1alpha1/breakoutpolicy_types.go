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
// +kubebuilder:validation:XValidation:rule="has(self.prefixes) && has(self.prefixes.allowReturn) || self.rules.all(r, r.method != 'AllowReturn')",message="a rule uses AllowReturn, which has no prefix: set prefixes.allowReturn",fieldPath=".prefixes.allowReturn"
// +kubebuilder:validation:XValidation:rule="has(self.prefixes) && has(self.prefixes.inhibitReturn) || self.rules.all(r, r.method != 'InhibitReturn') && !(has(self.alreadyInCS) && has(self.alreadyInCS.action) && self.alreadyInCS.action == 'InhibitReturn')",message="a rule or alreadyInCS.action uses InhibitReturn, which has no prefix: set prefixes.inhibitReturn",fieldPath=".prefixes.inhibitReturn"
// +kubebuilder:validation:XValidation:rule="has(self.prefixes) && has(self.prefixes.resume) || self.rules.all(r, r.method != 'Direct' || has(r.breakIn) && r.breakIn == 'Restart')",message="a rule uses Direct and resumes, which has no prefix: set prefixes.resume",fieldPath=".prefixes.resume"
// +kubebuilder:validation:XValidation:rule="has(self.prefixes) && has(self.prefixes.restart) || self.rules.all(r, !has(r.breakIn) || r.breakIn != 'Restart')",message="a rule's breakIn is Restart, which has no prefix: set prefixes.restart",fieldPath=".prefixes.restart"
// +kubebuilder:validation:XValidation:rule="!has(self.correlationDigits) || has(self.prefixes) && has(self.prefixes.resume)",message="the suffix goes only on numbers with the resume prefix: set prefixes.resume, or remove this",fieldPath=".correlationDigits"
type BreakoutPolicySpec struct {
	// Priority orders the policies, lowest first, and then by name. The default is 1000.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=1000000
	Priority *int32 `json:"priority,omitempty"`

	// GatewayRef is the name of the SIPPeer, of type MGCF, through which calls reach CS.
	GatewayRef Reference `json:"gatewayRef"`

	// Prefixes go in front of the called number, and tell the core and the gateway what to do with the call.
	// +optional
	Prefixes BreakoutPrefixes `json:"prefixes,omitzero"`

	// CorrelationDigits is the length of a random suffix on numbers with the resume prefix, which the
	// gateway must return. It finds a call again even when its caller is anonymous. By default there is
	// none, and a call is found by its two numbers.
	// +optional
	// +kubebuilder:validation:Minimum=3
	// +kubebuilder:validation:Maximum=9
	CorrelationDigits int32 `json:"correlationDigits,omitempty"`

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

	// Resume is digits, with or without a plus, that mark a call which CS hands back to IBAS for its
	// remaining services, such as "993".
	// +optional
	Resume RoutingPrefix `json:"resume,omitempty"`

	// Restart is digits, with or without a plus, that mark a call which CS hands back to IBAS as a new
	// terminating call, such as "994".
	// +optional
	Restart RoutingPrefix `json:"restart,omitempty"`
}

// BreakoutMethod is a way of sending a call to CS.
// +kubebuilder:validation:Enum=InhibitReturn;AllowReturn;RouteHeader;Direct
type BreakoutMethod string

// BreakIn is how a call that IBAS sent straight to the gateway goes on when it returns.
// +kubebuilder:validation:Enum=Resume;Restart
type BreakIn string

// The ways to break in.
const (
	BreakInResume  BreakIn = "Resume"
	BreakInRestart BreakIn = "Restart"
)

// BreakoutRule breaks out the calls that it matches.
// +kubebuilder:validation:XValidation:rule="!has(self.breakIn) || self.method == 'Direct'",message="only the method Direct has a choice of break-in: remove this, or use Direct",fieldPath=".breakIn"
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
	// to IMS. Each puts its prefix on the number and hands the request back along its Route. RouteHeader
	// puts the gateway on top of the Route set and leaves the number alone. Direct sends the call straight
	// to the gateway, with a prefix that brings it back to IBAS.
	Method BreakoutMethod `json:"method"`

	// BreakIn, for the method Direct, is Resume, the default, to go on with the next filter criterion when
	// the call returns, or Restart to treat it as a new terminating call.
	// +optional
	BreakIn BreakIn `json:"breakIn,omitempty"`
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

	// CallRegister looks for a breakout between the same two numbers that is still being set up. It needs
	// nothing of the gateway. The default is true.
	// +optional
	CallRegister *bool `json:"callRegister,omitempty"`

	// CallerProfileRefs are names of SubscriberProfiles whose subscribers only ever call from CS.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=64
	CallerProfileRefs []Reference `json:"callerProfileRefs,omitempty"`

	// CallerInHSS asks the HSS whether a caller of our own network is on CS. The default is false.
	// +optional
	CallerInHSS bool `json:"callerInHSS,omitempty"`

	// Action is StayInIMS, the default, or InhibitReturn to break such a call out so that it cannot return.
	// +optional
	Action AlreadyInCSAction `json:"action,omitempty"`
}
