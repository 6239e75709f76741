package snapshot

import "time"

// HSS is the subscriber database, reached by Diameter over TCP.
type HSS struct {
	// Addresses are host:port pairs, in order of preference.
	Addresses []string `json:"addresses"`
	// Realm is the Destination-Realm, unless the HSS cannot deliver to it and takes its own.
	Realm string `json:"realm"`
	// OriginHost is empty where each process has its own name under OriginRealm.
	OriginHost  string `json:"originHost,omitempty"`
	OriginRealm string `json:"originRealm"`
	// SpareOriginHosts are tried in order where the HSS refuses OriginHost.
	SpareOriginHosts []string `json:"spareOriginHosts,omitempty"`
	// Timeout bounds a request, over all the addresses that it tries.
	Timeout time.Duration `json:"timeout"`
	// WatchdogInterval is how long a connection may be idle before it is tested.
	WatchdogInterval time.Duration `json:"watchdogInterval"`
}

// ENUM is where numbers are looked up in DNS.
type ENUM struct {
	// Servers are host:port pairs, in order of preference.
	Servers []string `json:"servers"`
	// Suffix has no final dot.
	Suffix string `json:"suffix"`
	// Timeout bounds a lookup, over all its questions and servers.
	Timeout time.Duration `json:"timeout"`
}
