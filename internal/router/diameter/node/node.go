// Package node is a Diameter client (RFC 6733) for any applications. It keeps a connection to each of its peers, fails
// over between them, and passes their own requests to the applications' handlers. It keeps no sessions: a
// diameter.Session is the caller's to store.
package node

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

// Config says what a node speaks, as whom and to whom.
type Config struct {
	Applications []diameter.Application

	// Addresses are the peers' host:port pairs, in order of preference.
	Addresses []string
	// Realm is the Destination-Realm, unless a peer cannot deliver to it and takes its own.
	Realm string
	// OriginHost is empty where each process has its own name under OriginRealm.
	OriginHost, OriginRealm string
	// SpareOriginHosts are tried in order where a peer refuses OriginHost.
	SpareOriginHosts []string
	// ProcessName is a DNS label that no other process has. It makes the default Origin-Host.
	ProcessName string

	// Timeout bounds a request, over all the peers that it tries.
	Timeout time.Duration
	// WatchdogInterval is how long a connection may be idle before it is tested.
	WatchdogInterval time.Duration
	Dial             transport.Dial
	// Connected, if it is set, is told of each new connection once requests can use it. It must not wait.
	Connected func(*diameter.Conn)

	// ServerKind and Field are for the log's advice: what the servers are, such as "HSS", and the field of the
	// IMSNetwork that configures them.
	ServerKind, Field string
}

// Node is safe for concurrent use. None of its methods waits, but for Close.
type Node struct {
	config Config
	log    logr.Logger
	// hosts are the identities that the process may take, in order of preference.
	hosts []string

	peers   []atomic.Pointer[peer] // by address, and nil while down
	startup startup
	stop    context.CancelFunc
	running sync.WaitGroup
}

// peer is the connection to one address.
type peer struct {
	*diameter.Conn
	// inOwnRealm is set once the peer has refused the configured realm, and taken its own.
	inOwnRealm atomic.Bool
	// reportUndelivered logs once that the peer passes no request on.
	reportUndelivered sync.Once
}

// New returns a node that does nothing until Start, so that its handlers can be given it first.
func New(config Config, log logr.Logger) (*Node, error) {
	if len(config.Addresses) == 0 || config.Timeout <= 0 || config.WatchdogInterval <= 0 {
		return nil, fmt.Errorf("cannot use the %s: it needs an address, a timeout and a watchdog interval", config.ServerKind)
	}
	return &Node{config: config, log: log, hosts: config.originHosts(), peers: make([]atomic.Pointer[peer], len(config.Addresses))}, nil
}

// Start connects in the background. It comes before any other method.
func (n *Node) Start() {
	n.startup.begin(len(n.peers), n.config.Timeout/2)
	ctx, stop := context.WithCancel(context.Background())
	n.stop = stop
	for i := range n.peers {
		n.running.Go(func() { n.maintain(ctx, i) })
	}
}

// Close disconnects from each peer, which takes at most half a second, and fails what is still unanswered. It ends
// no session.
func (n *Node) Close() {
	n.stop()
	n.running.Wait()
	n.startup.end()
}

// AfterStartup calls do once each address has been tried, or half the timeout has passed. Until then, Preferred and
// Lacks say little.
func (n *Node) AfterStartup(do func()) { n.startup.after(do) }

// Preferred returns the connection that an application's next request would try first, or nil.
func (n *Node) Preferred(application diameter.Application) *diameter.Conn {
	if peers := n.candidates(application); len(peers) > 0 {
		return peers[0].Conn
	}
	return nil
}

// Lacks reports whether every address is up, and none offers an application.
func (n *Node) Lacks(application diameter.Application) bool {
	for i := range n.peers {
		if p := n.peers[i].Load(); p == nil || p.Offers(application) {
			return false
		}
	}
	return true
}
