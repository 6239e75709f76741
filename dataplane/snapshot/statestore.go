package snapshot

// StateStore is the Redis or Valkey that a network's routers share.
type StateStore struct {
	// Addresses are host:port pairs.
	Addresses []string `json:"addresses"`
}
