package snapshot

// Network says who we are.
type Network struct {
	Domain   string   `json:"domain"`
	DialPlan DialPlan `json:"dialPlan"`
	// Store is nil where each router keeps its state in its own memory.
	Store *StateStore `json:"store,omitempty"`
	// HSS, ENUM and SS7 are nil where the network has none.
	HSS  *HSS  `json:"hss,omitempty"`
	ENUM *ENUM `json:"enum,omitempty"`
	SS7  *SS7  `json:"ss7,omitempty"`
	// BypassHeader is empty for the default. Read it through Snapshot.BypassHeader.
	BypassHeader string `json:"bypassHeader,omitempty"`
}

// DialPlan says how numbers are written in a network.
type DialPlan struct {
	CountryCode         string   `json:"countryCode"`
	NationalPrefix      string   `json:"nationalPrefix,omitempty"`
	InternationalPrefix string   `json:"internationalPrefix,omitempty"`
	HomePrefixes        []string `json:"homePrefixes,omitempty"`
	EmergencyNumbers    []string `json:"emergencyNumbers,omitempty"`
	// ShortCodes give the number that each stands for.
	ShortCodes map[string]string `json:"shortCodes,omitempty"`
}

// Role is a function that a router can play.
type Role string

// The roles.
const (
	// These two are spelt apart from the peer types of the same name.
	RolePCSCF Role = "PCSCF"
	RoleSCSCF Role = "SCSCF"

	VCSCF Role = "VCSCF"
	IBAS  Role = "IBAS"
	NeDS  Role = "NeDS"
	GMSC  Role = "GMSC"
	HLR   Role = "HLR"
)
