package snapshot

import "time"

// StoreMode is how a Redis or Valkey deployment is laid out.
type StoreMode string

// The modes.
const (
	Standalone StoreMode = "Standalone"
	Sentinel   StoreMode = "Sentinel"
	Cluster    StoreMode = "Cluster"
)

// StateStore is the Redis or Valkey that a network's routers share.
type StateStore struct {
	Mode StoreMode `json:"mode"`
	// Addresses are host:port pairs: of the server, of the sentinels, or of some of the cluster's nodes.
	Addresses []string `json:"addresses"`
	// MasterName is what the sentinels call the primary.
	MasterName string `json:"masterName,omitempty"`
	Database   int    `json:"database,omitempty"`
	// Namespace keeps this network's keys apart from others' on the same server. It is the network's domain.
	Namespace string `json:"namespace"`
	// CredentialsSecret has password, and may have username, sentinelUsername and sentinelPassword.
	CredentialsSecret string `json:"credentialsSecret,omitempty"`
	// TLS is nil for plain TCP.
	TLS *ClientTLS `json:"tls,omitempty"`
	// Timeout bounds one round trip.
	Timeout time.Duration `json:"timeout"`
}

// ClientTLS says how to check a server, and what to show it.
type ClientTLS struct {
	// Secret may have ca.crt, which replaces the system's roots, and tls.crt with tls.key.
	Secret string `json:"secret,omitempty"`
	// ServerName is the name that certificates must have. Empty means the host that is dialled.
	ServerName string `json:"serverName,omitempty"`
}
