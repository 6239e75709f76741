package snapshot

// Dialect is the way in which a partner marks a looped-back call.
type Dialect string

// The dialects.
const (
	FeatureCaps    Dialect = "FeatureCaps"
	RequestURISwap Dialect = "RequestURISwap"
)

// Agreement is a roaming agreement. An invalid one stays, granting nothing, so that its subscribers cannot
// pass for another partner's.
type Agreement struct {
	Name        string `json:"name"`
	Domain      string `json:"domain"`
	CountryCode string `json:"countryCode"`
	// NumberPrefixes are the partner's subscribers. Empty means that we know only their country.
	NumberPrefixes []string `json:"numberPrefixes,omitempty"`
	Peer           string   `json:"peer"`
	Dialect        Dialect  `json:"dialect"`
	// SwapHeader carries the called party in the RequestURISwap dialect.
	SwapHeader      string   `json:"swapHeader,omitempty"`
	InboundLoopback bool     `json:"inboundLoopback,omitempty"`
	BarredPrefixes  []string `json:"barredPrefixes,omitempty"`
	// MaxCallsPerSecond is zero for no cap.
	MaxCallsPerSecond int `json:"maxCallsPerSecond,omitempty"`
	// VCSCF is the URI that the P-CSCF offers. Empty means its own router's.
	VCSCF         string         `json:"vcscf,omitempty"`
	RequireOffer  bool           `json:"requireOffer,omitempty"`
	LocalServices []string       `json:"localServices,omitempty"`
	MediaServices []MediaService `json:"mediaServices,omitempty"`
	// Outbound is nil where we route all our roamers' calls ourselves.
	Outbound *OutboundLoopback `json:"outbound,omitempty"`
	Excluded bool              `json:"excluded,omitempty"`
}
