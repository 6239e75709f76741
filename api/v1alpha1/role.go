package v1alpha1

// Role is a function that a router can play. PCSCF faces handsets, SCSCF registers and serves
// subscribers, VCSCF routes partners' looped-back calls, IBAS breaks calls out to the circuit-switched
// network, and NeDS selects the domain in which a subscriber is called. GMSC takes calls that arrive in
// the circuit-switched network, and HLR tells such a switch where to send them.
// +kubebuilder:validation:Enum=PCSCF;SCSCF;VCSCF;IBAS;NeDS;GMSC;HLR
type Role string

// NeedsSS7 reports whether the role uses the network's signalling point.
func (r Role) NeedsSS7() bool { return r == "GMSC" || r == "HLR" }
