package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// RoamingAgreement says what one partner's subscribers get while they roam in our network, and ours in theirs.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=roam,categories=tandem
// +kubebuilder:printcolumn:name=Partner,type=string,JSONPath=`.spec.partner.domain`
// +kubebuilder:printcolumn:name=Peer,type=string,JSONPath=`.spec.partner.peerRef`
// +kubebuilder:printcolumn:name=Loopback,type=boolean,JSONPath=`.spec.inbound.loopback`
// +kubebuilder:printcolumn:name=Ready,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name=Reason,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name=Message,type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name=Age,type=date,JSONPath=`.metadata.creationTimestamp`
type RoamingAgreement struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec RoamingAgreementSpec `json:"spec"`
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status Status `json:"status,omitzero"`
}

// CommonStatus implements Resource.
func (r *RoamingAgreement) CommonStatus() *Status { return &r.Status }

// RoamingAgreementList is a list of RoamingAgreement resources.
// +kubebuilder:object:root=true
type RoamingAgreementList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []RoamingAgreement `json:"items"`
}

// Signalling is the way in which a partner marks a looped-back call.
// +kubebuilder:validation:Enum=FeatureCaps;RequestURISwap
type Signalling string

// RoamingAgreementSpec describes an agreement. A namespace has at most one for a partner's domain.
// +kubebuilder:validation:XValidation:rule="!has(self.swapHeader) || has(self.signalling) && self.signalling == 'RequestURISwap'",message="only RequestURISwap uses this header: remove swapHeader, or set signalling to RequestURISwap",fieldPath=".swapHeader"
type RoamingAgreementSpec struct {
	// Partner says who the agreement is with.
	Partner Partner `json:"partner"`

	// Signalling is how the partner marks a looped-back call. FeatureCaps, the default, is 3GPP's
	// +g.3gpp.loopback. With RequestURISwap the Request-URI names our V-CSCF and a header carries the
	// called party.
	// +optional
	Signalling Signalling `json:"signalling,omitempty"`

	// SwapHeader is the name of the header that carries the called party with RequestURISwap. The
	// default is P-Visited-Route.
	// +optional
	// +kubebuilder:validation:XValidation:rule="size(self) > 1 && !(self.lowerAscii() in ['via', 'route', 'record-route', 'from', 'to', 'call-id', 'cseq', 'contact', 'max-forwards', 'content-length', 'content-type', 'require', 'supported', 'feature-caps', 'history-info', 'p-asserted-identity', 'p-called-party-id', 'p-charging-vector', 'p-served-user'])",message="the router removes this header from calls, so it must not be one that SIP needs: use a name such as P-Visited-Route"
	SwapHeader Token `json:"swapHeader,omitempty"`

	// Inbound is what the partner's subscribers get in our network. Without it they can only register, and call through
	// their home network.
	// +optional
	Inbound *InboundRoaming `json:"inbound,omitempty"`

	// Outbound is what our subscribers get in the partner's network. Without it we route all their calls.
	// +optional
	Outbound *OutboundRoaming `json:"outbound,omitempty"`
}

// Partner is another operator.
type Partner struct {
	// Domain is the partner's home domain, such as ims.example.net.
	Domain Domain `json:"domain"`

	// CountryCode is the partner's country calling code without its plus, such as "33".
	CountryCode CountryCode `json:"countryCode"`

	// PeerRef is the name of the SIPPeer that the partner's calls come from. Partners can share one.
	PeerRef Reference `json:"peerRef"`

	// NumberPrefixes are the starts of the partner's subscribers' numbers. The default is the whole of
	// its country code.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:XValidation:rule="!('+' in self)",message="a lone + would make every number the partner's: list the starts of its subscribers' numbers"
	NumberPrefixes []NumberPrefix `json:"numberPrefixes,omitempty"`
}

// InboundRoaming is what a partner's subscribers get in our network.
// +kubebuilder:validation:XValidation:rule="!has(self.vcscf) || !has(self.requireOffer) || !self.requireOffer",message="only a V-CSCF in the P-CSCF's own router can check its offers: remove vcscf or requireOffer",fieldPath=".requireOffer"
type InboundRoaming struct {
	// Loopback lets the partner hand its roamers' calls back to our V-CSCF, which routes them from here.
	// +optional
	Loopback bool `json:"loopback,omitempty"`

	// BarredPrefixes are destinations that looped-back calls may not reach.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MaxItems=1000
	BarredPrefixes []NumberPrefix `json:"barredPrefixes,omitempty"`

	// MaxCallsPerSecond caps the looped-back calls that each router process accepts. The default is no cap.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=1000000
	MaxCallsPerSecond int32 `json:"maxCallsPerSecond,omitempty"`

	// VCSCF is the V-CSCF that our P-CSCF offers. The default is that of its own router, if that has one.
	// +optional
	VCSCF ServerURI `json:"vcscf,omitempty"`

	// RequireOffer refuses a looped-back call without proof that our own P-CSCF offered it. The partner must
	// return the offered URI with its parameters, and keep the charging identifier.
	// +optional
	RequireOffer bool `json:"requireOffer,omitempty"`

	// LocalServices are the names of the LocalServices that the partner's subscribers may use.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MaxItems=64
	LocalServices []Reference `json:"localServices,omitempty"`

	// MediaServices are what the partner may delegate to our V-CSCF.
	// +optional
	// +listType=map
	// +listMapKey=name
	// +kubebuilder:validation:MaxItems=32
	MediaServices []MediaService `json:"mediaServices,omitempty"`
}
