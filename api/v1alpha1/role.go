package v1alpha1

// Role is a function that a router can play. PCSCF faces handsets, SCSCF registers and serves
// subscribers, VCSCF routes partners' looped-back calls, IBAS breaks calls out to the circuit-switched
// network, and NeDS selects the domain in which a subscriber is called.
// +kubebuilder:validation:Enum=PCSCF;SCSCF;VCSCF;IBAS;NeDS
type Role string
