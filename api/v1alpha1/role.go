package v1alpha1

// Role is a function that a router can play. PCSCF faces handsets, SCSCF registers and serves
// subscribers, VCSCF routes partners' looped-back calls, IBAS breaks calls out to the circuit-switched
// network, and NeDS selects the domain in which a subscriber is called. GMSC takes calls that arrive in
// the circuit-switched network, and HLR tells such a switch where to send them.
// +kubebuilder:validation:Enum=PCSCF;SCSCF;VCSCF;IBAS;NeDS;GMSC;HLR
type Role string

// NeedsSS7 reports whether the role uses the network's signalling point.
func (r Role) NeedsSS7() bool { return r == "GMSC" || r == "HLR" }

// IsStateless reports whether the role's replicas can do without a shared store.
func (r Role) IsStateless() bool { return r == "VCSCF" }

// ApplicationServer is a role, a peer or a URI.
// +kubebuilder:validation:XValidation:rule="[has(self.role), has(self.peerRef), has(self.uri)].exists_one(given, given)",message="give exactly one of role, peerRef and uri"
type ApplicationServer struct {
	// Role is one that is an application server, played by the same router as the S-CSCF.
	// +optional
	// +kubebuilder:validation:Enum=IBAS;NeDS
	Role string `json:"role,omitempty"`

	// PeerRef names a SIPPeer.
	// +optional
	PeerRef Reference `json:"peerRef,omitempty"`

	// URI is a SIP URI, such as "sip:voicemail@as.example.com:5060;transport=tcp".
	// +optional
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:Pattern=`^sips?:([-A-Za-z0-9_.!~*'()&=+$,%]+@)?([A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?(;[-A-Za-z0-9_.!~*'()&+$/:%=]+)*$`
	URI string `json:"uri,omitempty"`
}
