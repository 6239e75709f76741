package snapshot

import (
	"net/netip"
	"time"
)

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
	MSC   PeerType = "MSC"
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
	// SourcePort, unless zero, narrows the addresses to one port.
	SourcePort int `json:"sourcePort,omitempty"`
	// MediaRanges are the addresses that a gateway puts in SDP. Empty means its signalling addresses.
	MediaRanges []netip.Prefix `json:"mediaRanges,omitempty"`
	Routes      []Route        `json:"routes,omitempty"`
	Emergency   bool           `json:"emergency,omitempty"`
	// ConvertsISUP is a gateway that takes the GMSC's calls for IMS with their ISUP.
	ConvertsISUP bool `json:"convertsISUP,omitempty"`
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
