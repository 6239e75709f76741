// Package dataplane wires one router together: sockets, the proxy core, the roles and their metrics.
package dataplane

import (
	crypto "crypto/rand"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"syscall"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/message"
	"github.com/tandem-ims/tandem/internal/token"
)

// Options are what a router needs besides its snapshot.
type Options struct {
	// Listen has entries of the form "[udp://|tcp://|tls://]address:port". Empty means the advertised
	// address, which must then be this machine's.
	Listen []string
	// TLSCert, TLSKey and TLSCA name PEM files, which are read again when they change.
	TLSCert, TLSKey, TLSCA string
	// DNS lists the servers to ask. Empty means those of resolv.conf.
	DNS []string
	Log logr.Logger
	// Metrics may be nil.
	Metrics prometheus.Registerer
}

// Router is a running router.
type Router struct {
	core     *proxy.Core
	sockets  *transport.Sockets
	resolver *transport.DNS
	metrics  *metrics
}

// Start listens and routes until Close.
func Start(options Options, routing *snapshot.Snapshot, keys token.Keys) (*Router, error) {
	if err := keys.Validate(); err != nil {
		return nil, err
	}
	sockets, err := listen(options, routing.Router)
	if err != nil {
		return nil, err
	}
	resolver, err := transport.NewDNS(options.DNS, sockets.Listeners())
	if err != nil {
		sockets.Close()
		return nil, err
	}
	var seed [32]byte
	_, _ = crypto.Read(seed[:]) // it never fails
	r := &Router{sockets: sockets, resolver: resolver, metrics: newMetrics(options)}
	r.core = NewCore(proxy.Environment{
		Clock: clock.System(), Network: sockets, Resolver: resolver, Observer: r.metrics, Log: options.Log,
		Random: rand.New(rand.NewChaCha8(seed)), //nolint:gosec // ChaCha8 is a cryptographic generator
	}, routing, keys)
	r.metrics.serving(routing)
	if err := r.metrics.register(options.Metrics, r.core); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	sockets.Serve(r.core)
	options.Log.Info("routing", "router", routing.Router.Name, "roles", routing.Router.Roles, "listeners", r.Listeners())
	return r, nil
}

func listen(options Options, router snapshot.Router) (*transport.Sockets, error) {
	listeners, err := chooseListeners(options.Listen, router)
	if err != nil {
		return nil, err
	}
	var credentials *transport.Credentials
	if options.TLSCert+options.TLSKey+options.TLSCA != "" {
		if options.TLSCert == "" || options.TLSKey == "" {
			return nil, errors.New("TLS needs both --tls-cert and --tls-key")
		}
		if credentials, err = transport.LoadCredentials(options.TLSCert, options.TLSKey, options.TLSCA, options.Log); err != nil {
			return nil, err
		}
	}
	sockets, err := transport.Listen(listeners, credentials, options.Log)
	if errors.Is(err, syscall.EADDRNOTAVAIL) {
		return nil, fmt.Errorf("%w; give --listen with an address of this machine", err)
	}
	return sockets, err
}

func chooseListeners(given []string, router snapshot.Router) ([]transport.Listener, error) {
	if len(given) == 0 {
		address, isIP := message.IP(router.AdvertisedHost)
		if !isIP {
			return nil, fmt.Errorf("SIPRouter %q advertises no IP address to listen on: give --listen", router.Name)
		}
		port := router.AdvertisedPort
		if port == 0 {
			port = transport.DefaultPort(snapshot.UDP)
		}
		given = []string{netip.AddrPortFrom(address, port).String()}
	}
	var listeners []transport.Listener
	for _, text := range given {
		parsed, err := transport.ParseListeners(text)
		if err != nil {
			return nil, err
		}
		if parsed[0].Address.Addr().IsUnspecified() && router.AdvertisedHost == "" {
			return nil, fmt.Errorf("neighbours could not reach %s: listen on one address, or set advertisedAddress in SIPRouter %q", text, router.Name)
		}
		listeners = append(listeners, parsed...)
	}
	return listeners, nil
}

// Listeners returns where the router listens, with the ports that it was given.
func (r *Router) Listeners() []transport.Listener { return r.sockets.Listeners() }

// Apply swaps in a snapshot. Calls being set up end on the one that they began with.
func (r *Router) Apply(routing *snapshot.Snapshot) {
	r.core.Apply(routing)
	r.metrics.serving(routing)
}

// SetKeys swaps the keys that sign and check tokens.
func (r *Router) SetKeys(keys token.Keys) { r.core.SetKeys(keys) }

// Close stops the router, and waits for its goroutines.
func (r *Router) Close() error {
	r.core.Close()
	r.sockets.Close()
	r.resolver.Close()
	return nil
}
