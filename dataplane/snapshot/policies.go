package snapshot

import "time"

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
}

// Order is the sequence of domains in which a subscriber is tried.
type Order string

// The orders.
const (
	IMSThenCS Order = "IMSThenCS"
	CSThenIMS Order = "CSThenIMS"
	IMSOnly   Order = "IMSOnly"
	CSOnly    Order = "CSOnly"
)

// SelectionPolicy says where a called subscriber is tried. Its conditions work as a BreakoutRule's do.
type SelectionPolicy struct {
	Name           string    `json:"name"`
	CalledPrefixes []string  `json:"calledPrefixes,omitempty"`
	Profiles       []string  `json:"profiles,omitempty"`
	Services       []Service `json:"services,omitempty"`
	Order          Order     `json:"order"`
	// Timeout and SecondTimeout bound the first and the second attempt.
	Timeout       time.Duration `json:"timeout"`
	SecondTimeout time.Duration `json:"secondTimeout"`
	// UntilAnswer keeps the timer running after 180.
	UntilAnswer      bool   `json:"untilAnswer,omitempty"`
	UnreachableCodes []int  `json:"unreachableCodes"`
	CSPrefix         string `json:"csPrefix,omitempty"`
	// CSGateway is the peer that takes CS attempts. Empty sends them back along the Route set.
	CSGateway string `json:"csGateway,omitempty"`
	// CSVideo lets a video call with no audio stream go to CS.
	CSVideo bool `json:"csVideo,omitempty"`
}
