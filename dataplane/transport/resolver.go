package transport

import (
	"net/netip"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// Query is a next hop as a URI names it. Port and Protocol are zero where it leaves them open.
type Query struct {
	Host     string
	Port     uint16
	Protocol snapshot.Protocol
}

// Server is one host that serves a query. Priority and Weight work as in SRV records.
type Server struct {
	Protocol         snapshot.Protocol
	Addresses        []netip.AddrPort
	Priority, Weight int
}

// Answer is the outcome of a query. With no servers and no error, the name does not exist.
type Answer struct {
	Servers []Server
	TTL     time.Duration
	Err     error
}

// Resolver finds the servers behind a host name.
type Resolver interface {
	// Resolve returns at once, and calls done later, exactly once, within a bounded time.
	Resolve(query Query, done func(Answer))
}
