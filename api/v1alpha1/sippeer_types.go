package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// SIPPeer is a neighbour: where to reach it, how to recognise it, and the destinations that it serves.
// Requests from anyone who is not a peer are refused.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=sippr,categories=tandem
// +kubebuilder:printcolumn:name=Type,type=string,JSONPath=`.spec.type`
// +kubebuilder:printcolumn:name=Endpoint,type=string,JSONPath=`.spec.endpoints[0].uri`
// +kubebuilder:printcolumn:name=Ready,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name=Reason,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name=Message,type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name=Age,type=date,JSONPath=`.metadata.creationTimestamp`
type SIPPeer struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec SIPPeerSpec `json:"spec"`
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status Status `json:"status,omitzero"`
}

// CommonStatus implements Resource.
func (r *SIPPeer) CommonStatus() *Status { return &r.Status }

// SIPPeerList is a list of SIPPeer resources.
// +kubebuilder:object:root=true
type SIPPeerList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []SIPPeer `json:"items"`
}

// PeerType says what a neighbour is.
// +kubebuilder:validation:Enum=PCSCF;SCSCF;ICSCF;IBCF;MGCF;MSC;AS
type PeerType string

// SIPPeerSpec describes a neighbour.
// +kubebuilder:validation:XValidation:rule="has(self.endpoints) || has(self.sources) || has(self.tlsNames)",message="nothing identifies this peer: give endpoints, sources or tlsNames"
// +kubebuilder:validation:XValidation:rule="has(self.endpoints) || !(has(self.routes) && size(self.routes) > 0 || has(self.healthCheck) || has(self.emergency) && self.emergency)",message="routes, emergency and healthCheck need somewhere to send to: give endpoints",fieldPath=".endpoints"
// +kubebuilder:validation:XValidation:rule="!has(self.mediaRanges) || self.type == 'MGCF'",message="only a gateway's media is recognised: remove mediaRanges, or set type to MGCF",fieldPath=".mediaRanges"
// +kubebuilder:validation:XValidation:rule="!has(self.convertsISUP) || !self.convertsISUP || self.type == 'MGCF' && has(self.endpoints)",message="only a gateway that we can send to converts calls: set type to MGCF and give endpoints",fieldPath=".convertsISUP"
type SIPPeerSpec struct {
	// Type says what the peer is, and so what it may ask of us. A PCSCF may register our subscribers and
	// call for them. An SCSCF may invoke IBAS and NeDS, and call handsets at our P-CSCF. An
	// ICSCF takes calls for our own subscribers. An IBCF is an IP interconnect. An MGCF is a gateway to
	// the circuit-switched network. An MSC is a switch in that network, which speaks SIP-I with our
	// GMSC role. An AS is an application server.
	Type PeerType `json:"type"`

	// Endpoints are the addresses that we send to. A transport error, silence or 503 moves a call to the
	// next one.
	// +optional
	// +listType=map
	// +listMapKey=uri
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=64
	Endpoints []Endpoint `json:"endpoints,omitempty"`

	// Sources are the addresses that the peer's requests come from. With neither sources nor tlsNames,
	// the endpoints' addresses are used.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=256
	Sources []AddressRange `json:"sources,omitempty"`

	// SourcePort is the only port from which the peer's requests count as its own. Use it where the peer
	// shares its address with handsets or other hosts. It suits UDP only, since connections come from any port.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=65535
	SourcePort int32 `json:"sourcePort,omitempty"`

	// TLSNames are DNS names in the client certificates that identify the peer.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=64
	TLSNames []Domain `json:"tlsNames,omitempty"`

	// MediaRanges are the addresses that an MGCF puts in SDP, by which IBAS sees that a call has been
	// through it. The default is its signalling addresses.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MaxItems=256
	MediaRanges []AddressRange `json:"mediaRanges,omitempty"`

	// Routes are the destinations that the peer serves. The longest prefix wins, among the routes of all
	// peers that carry the call's service.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=10000
	Routes []Route `json:"routes,omitempty"`

	// Emergency sends calls for the network's emergency numbers to this peer.
	// +optional
	Emergency bool `json:"emergency,omitempty"`

	// ConvertsISUP has the GMSC role hand this MGCF the IAM and the SIP URI of each call for IMS, instead of
	// converting the call itself.
	// +optional
	ConvertsISUP bool `json:"convertsISUP,omitempty"`

	// Untrusted puts the peer outside the trust domain of RFC 3325, so the identities and charging
	// headers that it sends are removed.
	// +optional
	Untrusted bool `json:"untrusted,omitempty"`

	// FailoverTimeout is how long an endpoint may stay silent before the next is tried, such as 1500ms.
	// The default is 2s.
	// +optional
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('100ms') && duration(self) <= duration('32s')",message="must be from 100ms to 32s"
	FailoverTimeout Duration `json:"failoverTimeout,omitempty"`

	// HealthCheck turns on OPTIONS probes of each endpoint.
	// +optional
	HealthCheck *HealthCheck `json:"healthCheck,omitempty"`
}

// Endpoint is one address of a peer.
// +kubebuilder:validation:XValidation:rule="!(self.uri.startsWith('sips:') && (self.uri.endsWith('=udp') || self.uri.endsWith('=UDP')))",message="sips: means TLS, which does not run over UDP: remove the transport, or use sip:",fieldPath=".uri"
type Endpoint struct {
	// URI is sip: or sips:, a host, an optional port and an optional transport (udp, tcp or tls), such as
	// sip:192.0.2.1:5060 or "sip:gw.example.com;transport=tcp". What it leaves out is found in DNS
	// (RFC 3263). With transport=udp even large requests stay on UDP.
	// +kubebuilder:validation:MaxLength=280
	// +kubebuilder:validation:Pattern=`^sips?:([A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?(;transport=(udp|tcp|tls|UDP|TCP|TLS))?$`
	URI string `json:"uri"`

	// Priority orders the endpoints, lowest first. The default is 0.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=65535
	Priority int32 `json:"priority,omitempty"`

	// Weight is the endpoint's share of calls among those of the same priority. The default is 1.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=65535
	Weight int32 `json:"weight,omitempty"`
}

// Route is a destination that a peer serves.
// +kubebuilder:validation:XValidation:rule="has(self.prefix) != has(self.domain)",message="give either prefix or domain"
type Route struct {
	// Prefix is the start of the E.164 numbers served, with its plus, such as "+33". A lone "+" is every
	// number.
	// +optional
	Prefix NumberPrefix `json:"prefix,omitempty"`

	// Domain is the host of the SIP URIs served, such as ims.example.net.
	// +optional
	Domain Domain `json:"domain,omitempty"`

	// Services are those that the route carries. The default is all of them.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=4
	Services []Service `json:"services,omitempty"`

	// Priority orders peers that serve the same destination, lowest first. The default is 0.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=65535
	Priority int32 `json:"priority,omitempty"`
}

// HealthCheck configures OPTIONS probes.
type HealthCheck struct {
	// Interval is the time between probes, such as 10s.
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('100ms') && duration(self) <= duration('60m')",message="must be from 100ms to 60m"
	Interval Duration `json:"interval"`
}
