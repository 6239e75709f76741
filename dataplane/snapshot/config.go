// Package snapshot is the contract between the compiler and a router: everything one router needs to
// route, with no trace of Kubernetes and no secret.
package snapshot

// Config is the stored form of a snapshot. The compiler has applied every default and sorted every list.
// Numbers and number prefixes are E.164 with their plus, and domains and host names are in lower case.
type Config struct {
	Network       Network           `json:"network"`
	Router        Router            `json:"router"`
	Peers         []Peer            `json:"peers,omitempty"`
	Profiles      []Profile         `json:"profiles,omitempty"`
	Agreements    []Agreement       `json:"agreements,omitempty"`
	Breakouts     []BreakoutPolicy  `json:"breakouts,omitempty"`  // in the order they are tried
	Selections    []SelectionPolicy `json:"selections,omitempty"` // in the order they are tried
	LocalServices []LocalService    `json:"localServices,omitempty"`
	// Secrets names the Secrets that this router needs.
	Secrets []string `json:"secrets,omitempty"`
}
