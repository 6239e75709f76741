// Package snapshot is the contract between the compiler and a router: everything one router needs to
// route, with no trace of Kubernetes and no secret.
package snapshot

import (
	"net/netip"
	"time"
)

// Config is the stored form of a snapshot. The compiler has applied every default and sorted every list.
// Numbers and number prefixes are E.164 with their plus, and domains and host names are in lower case.
type Config struct {
	Network    Network           `json:"network"`
	Router     Router            `json:"router"`
	Peers      []Peer            `json:"peers,omitempty"`
	Profiles   []Profile         `json:"profiles,omitempty"`
	Agreements []Agreement       `json:"agreements,omitempty"`
	Breakouts  []BreakoutPolicy  `json:"breakouts,omitempty"`  // in the order they are tried
	Selections []SelectionPolicy `json:"selections,omitempty"` // in the order they are tried
	// Secrets names the Secrets that this router needs.
	Secrets []string `json:"secrets,omitempty"`
}

// Network says who we are.
type Network struct {
	Domain   string   `json:"domain"`
	DialPlan DialPlan `json:"dialPlan"`
	// Store is nil where each router keeps its state in its own memory.
	Store *StateStore `json:"store,omitempty"`
	// HSS and ENUM are nil where the network has none.
	HSS  *HSS  `json:"hss,omitempty"`
	ENUM *ENUM `json:"enum,omitempty"`
}

// DialPlan says how numbers are written in a network.
type DialPlan struct {
	CountryCode         string   `json:"countryCode"`
	NationalPrefix      string   `json:"nationalPrefix,omitempty"`
	InternationalPrefix string   `json:"internationalPrefix,omitempty"`
	HomePrefixes        []string `json:"homePrefixes,omitempty"`
	EmergencyNumbers    []string `json:"emergencyNumbers,omitempty"`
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
)

// Router describes the router that the snapshot is for.
type Router struct {
	Name  string `json:"name"`
	Roles []Role `json:"roles"`
	// AdvertisedHost is a name or an IP address without brackets. Empty means the listening address.
	AdvertisedHost string `json:"advertisedHost,omitempty"`
	// AdvertisedPort is zero for the listening port.
	AdvertisedPort uint16 `json:"advertisedPort,omitempty"`
	// Aliases are other hosts by which neighbours address this router.
	Aliases []string `json:"aliases,omitempty"`
}

// Service is the kind of communication that a request asks for.
type Service string

// The services. Wherever they are listed, an empty list means all of them.
const (
	Voice     Service = "Voice"
	Video     Service = "Video"
	Messaging Service = "Messaging"
	Other     Service = "Other"
)

// PeerType says what a neighbour is, and so what it may ask of us.
type PeerType string

// The peer types.
const (
	PCSCF PeerType = "PCSCF"
	SCSCF PeerType = "SCSCF"
	ICSCF PeerType = "ICSCF"
	IBCF  PeerType = "IBCF"
	MGCF  PeerType = "MGCF"
	AS    PeerType = "AS"
)

// Peer is a neighbour.
type Peer struct {
	Name      string     `json:"name"`
	Type      PeerType   `json:"type"`
	Endpoints []Endpoint `json:"endpoints,omitempty"`
	// Sources and TLSNames identify the peer's requests. With neither, the endpoints' addresses do.
	Sources  []netip.Prefix `json:"sources,omitempty"`
	TLSNames []string       `json:"tlsNames,omitempty"`
	// MediaRanges are the addresses that a gateway puts in SDP. Empty means its signalling addresses.
	MediaRanges []netip.Prefix `json:"mediaRanges,omitempty"`
	Routes      []Route        `json:"routes,omitempty"`
	Emergency   bool           `json:"emergency,omitempty"`
	// Untrusted puts the peer outside the trust domain of RFC 3325.
	Untrusted bool `json:"untrusted,omitempty"`
	// FailoverTimeout is how long an endpoint may stay silent before the next is tried.
	FailoverTimeout time.Duration `json:"failoverTimeout"`
	// ProbeInterval is the time between OPTIONS probes, or zero for none.
	ProbeInterval time.Duration `json:"probeInterval,omitempty"`
	// Excluded marks an invalid peer. It keeps its addresses, so that they are refused rather than
	// taken for a wider peer's, and has nothing else.
	Excluded bool `json:"excluded,omitempty"`
}

// Protocol is a SIP transport protocol.
type Protocol string

// The protocols, spelt as in Via.
const (
	UDP Protocol = "UDP"
	TCP Protocol = "TCP"
	TLS Protocol = "TLS"
)

// Endpoint is one address of a peer.
type Endpoint struct {
	// Host is a name or an IP address without brackets.
	Host string `json:"host"`
	// Port and Protocol are zero where the URI leaves them to RFC 3263. UDP pins the endpoint to UDP.
	Port     uint16   `json:"port,omitempty"`
	Protocol Protocol `json:"protocol,omitempty"`
	// Priority and Weight work as in DNS SRV records. Weight is at least 1.
	Priority int `json:"priority,omitempty"`
	Weight   int `json:"weight"`
}

// Route is a destination that a peer serves: a number prefix or a domain.
type Route struct {
	Prefix   string    `json:"prefix,omitempty"`
	Domain   string    `json:"domain,omitempty"`
	Services []Service `json:"services,omitempty"`
	// Priority orders peers with the same destination, lowest first.
	Priority int `json:"priority,omitempty"`
}

// Profile is a named set of subscribers. Among valid ones, no number is listed twice and no ranges overlap.
type Profile struct {
	Name    string   `json:"name"`
	Numbers []string `json:"numbers,omitempty"`
	Ranges  []Range  `json:"ranges,omitempty"`
	Aliases []Alias  `json:"aliases,omitempty"`
	// Barred are those of Numbers that may not register, call or be called.
	Barred   []string    `json:"barred,omitempty"`
	Criteria []Criterion `json:"criteria,omitempty"`
	// Domains is how its subscribers like to be reached.
	Domains DomainChoices `json:"domains,omitzero"`
	// CredentialsSecret holds passwords, each under its subscriber's number without the plus.
	CredentialsSecret string `json:"credentialsSecret,omitempty"`
	// Excluded marks an invalid profile. It keeps its subscribers, so that they are refused rather than
	// served without their criteria. It has no criteria or credentials, and yields to any valid profile.
	Excluded bool `json:"excluded,omitempty"`
}

// Range is the numbers from First to Last, which have the same length.
type Range struct {
	First string `json:"first"`
	Last  string `json:"last"`
}

// Alias is a SIP identity of a subscriber.
type Alias struct {
	User   string `json:"user"` // unescaped
	Host   string `json:"host"`
	Number string `json:"number"`
}
