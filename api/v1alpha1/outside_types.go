package v1alpha1

// HostPort is a DNS name or an IP address with an optional port, such as redis.example.com, 192.0.2.1:6379
// or "[2001:db8::1]:6379".
// +kubebuilder:validation:MaxLength=259
// +kubebuilder:validation:Pattern=`^([A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$`
type HostPort string

// StateStore is where a network's routers share their state.
type StateStore struct {
	// Redis is a Redis or Valkey deployment.
	Redis RedisStore `json:"redis"`
}

// RedisMode is how a Redis or Valkey deployment is laid out.
// +kubebuilder:validation:Enum=Standalone;Sentinel;Cluster
type RedisMode string

// RedisStore is a Redis or Valkey deployment.
// +kubebuilder:validation:XValidation:rule="has(self.masterName) == (has(self.mode) && self.mode == 'Sentinel')",message="give masterName with mode Sentinel, and only then",fieldPath=".masterName"
// +kubebuilder:validation:XValidation:rule="size(self.addresses) == 1 || has(self.mode) && self.mode != 'Standalone'",message="a standalone server has one address: remove the others, or set mode to Sentinel or Cluster",fieldPath=".addresses"
// +kubebuilder:validation:XValidation:rule="!has(self.database) || self.database == 0 || !has(self.mode) || self.mode != 'Cluster'",message="a cluster has only database 0",fieldPath=".database"
type RedisStore struct {
	// Mode is Standalone, Sentinel or Cluster. The default is Standalone.
	// +optional
	Mode RedisMode `json:"mode,omitempty"`

	// Addresses are those of the server, of the sentinels, or of some of the cluster's nodes. The default
	// port is 6379, or 26379 for sentinels.
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=16
	Addresses []HostPort `json:"addresses"`

	// MasterName is what the sentinels call the primary, such as mymaster.
	// +optional
	MasterName Token `json:"masterName,omitempty"`

	// Database is the number of the database. The default is 0.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=65535
	Database int32 `json:"database,omitempty"`

	// CredentialsSecretRef names a Secret with the key password, and optionally username,
	// sentinelUsername and sentinelPassword.
	// +optional
	CredentialsSecretRef Reference `json:"credentialsSecretRef,omitempty"`

	// TLS turns on TLS. Write {} to check the server against the system's authorities.
	// +optional
	TLS *ClientTLS `json:"tls,omitempty"`

	// Timeout is how long the server may take to answer, such as 500ms. The default is 300ms.
	// +optional
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('20ms') && duration(self) <= duration('5s')",message="must be from 20ms to 5s"
	Timeout Duration `json:"timeout,omitempty"`
}

// ClientTLS says how to check a server, and what to show it.
type ClientTLS struct {
	// SecretRef names a Secret with ca.crt, the authorities to trust, or tls.crt and tls.key, a client
	// certificate, or all three.
	// +optional
	SecretRef Reference `json:"secretRef,omitempty"`

	// ServerName is the name that the servers' certificates must have. The default is the host that is
	// dialled, which for a server found through a sentinel or a cluster is often an IP address.
	// +optional
	ServerName Domain `json:"serverName,omitempty"`
}

// HSS is a subscriber database, reached by Diameter over TCP.
// +kubebuilder:validation:XValidation:rule="!has(self.spareOriginHosts) || has(self.originHost)",message="spareOriginHosts are tried after originHost: give that too",fieldPath=".spareOriginHosts"
type HSS struct {
	// Addresses are those of the HSS, or of Diameter agents in front of it, in order of preference. The
	// default port is 3868.
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8
	Addresses []HostPort `json:"addresses"`

	// Realm is the HSS's Diameter realm. The default is the network's domain. An HSS that cannot deliver to it
	// is asked in the realm that it names as its own.
	// +optional
	Realm Domain `json:"realm,omitempty"`

	// OriginRealm is our own Diameter realm. The default is the network's domain.
	// +optional
	OriginRealm Domain `json:"originRealm,omitempty"`

	// OriginHost is our own Diameter identity. By default each process has its own name under originRealm,
	// which it also falls back on where the HSS refuses the identities given here.
	// +optional
	OriginHost Domain `json:"originHost,omitempty"`

	// SpareOriginHosts are tried in order where the HSS refuses originHost, as it does while another process
	// is using it. An HSS that lists its peers needs an identity for each process, old and new, in a rolling update.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=32
	SpareOriginHosts []Domain `json:"spareOriginHosts,omitempty"`

	// Timeout is how long a request may take, over all the addresses that it tries. The default is 2s.
	// +optional
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('100ms') && duration(self) <= duration('10s')",message="must be from 100ms to 10s"
	Timeout Duration `json:"timeout,omitempty"`

	// WatchdogInterval is how long a connection may be idle before it is tested. The default is 30s.
	// +optional
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('6s') && duration(self) <= duration('10m')",message="must be from 6s to 10m"
	WatchdogInterval Duration `json:"watchdogInterval,omitempty"`
}

// ENUM is where numbers are looked up in DNS, for their SIP URI or the network that they are ported to.
type ENUM struct {
	// Servers are the DNS servers to ask, in order of preference. The default port is 53.
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8
	Servers []HostPort `json:"servers"`

	// Suffix is the domain under which the numbers are, such as e164enum.net. The default is e164.arpa.
	// +optional
	// +kubebuilder:validation:XValidation:rule="size(self) <= 223",message="must leave room for a number: use at most 223 characters"
	Suffix Domain `json:"suffix,omitempty"`

	// Timeout is how long a lookup may take, over all the servers that it tries. The default is 1s.
	// +optional
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('50ms') && duration(self) <= duration('10s')",message="must be from 50ms to 10s"
	Timeout Duration `json:"timeout,omitempty"`
}
