// Package dataplane wires one router together: sockets, the proxy core, the roles and their metrics.
package dataplane

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"sync"
	"syscall"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/router/handover"
	"github.com/tandem-ims/tandem/internal/router/monitor"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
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
	// ReplicaListen is the UDP address at which the router's other processes reach this one, if any do.
	ReplicaListen string
	// UtListen is the TCP address for Ut. Empty means off.
	UtListen string
	Secrets  snapshot.Secrets
	Log      logr.Logger
	// CallRecords, unless it is nil, gets a JSON line for each call that is set up or ended.
	CallRecords io.Writer
	// Metrics may be nil.
	Metrics prometheus.Registerer
}

// Router is a running router.
type Router struct {
	core              *proxy.Core
	sockets, replicas *transport.Sockets
	resolver          *transport.DNS
	metrics           *metrics
	monitor           *monitor.Monitor
	capture           capture
	systems           outside.Systems
	ut                *utServer
	handsets          *handover.Handsets

	// mutex orders the changes of configuration.
	mutex       sync.Mutex
	routing     *snapshot.Snapshot
	secrets     snapshot.Secrets
	connections connections
}

// Start listens and routes until Close.
func Start(options Options, routing *snapshot.Snapshot, keys token.Keys) (*Router, error) {
	if err := keys.Validate(); err != nil {
		return nil, err
	}
	r := &Router{metrics: newMetrics(options), routing: routing}
	if err := r.open(options); err != nil {
		r.closeNetwork()
		return nil, err
	}
	r.capture.Sockets = r.sockets
	env := proxy.Environment{
		Clock: clock.System(), Network: &r.capture, Resolver: r.resolver, Random: proxy.SecureRandom(), Observer: r.metrics, Log: options.Log,
		Memory: transactionMemory(),
	}
	if r.replicas != nil {
		env.Replicas = r.replicas
	}
	records := r.startMonitor(options, &env)
	r.core = NewCore(env, &r.systems, routing, keys)
	r.handsets = handover.Of(r.core)
	r.connections = connections{
		dial: r.resolver.Dial, log: options.Log, metrics: r.metrics, memory: store.NewMemory(env.Clock), clock: env.Clock, pushes: r.systems.Pushes,
		records: records,
	}
	r.SetSecrets(options.Secrets)
	r.observe(routing)
	if err := errors.Join(r.metrics.register(options.Metrics, r.core), r.serveUt(options), r.serveSS7(options)); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	r.capture.Receiver, r.sockets.IsPeer, r.sockets.Screen = r.core, r.core.IsPeer, r.core
	r.sockets.AwaitTurn = func() { r.core.Do(func() {}) }
	r.sockets.Serve(&r.capture)
	if r.replicas != nil {
		r.replicas.Serve(r.core.Replicas())
	}
	options.Log.Info("routing", "router", routing.Router.Name, "roles", routing.Router.Roles, "listeners", r.Listeners())
	return r, nil
}

func (r *Router) open(options Options) (err error) {
	if r.sockets, err = listen(options, r.routing.Router); err != nil {
		return err
	}
	if r.resolver, err = transport.NewDNS(options.DNS, r.sockets.Listeners()); err != nil || options.ReplicaListen == "" {
		return err
	}
	address, err := netip.ParseAddrPort(options.ReplicaListen)
	if err != nil || address.Addr().IsUnspecified() {
		return fmt.Errorf("--replica-listen %q must be the IP address and port at which the other replicas reach this one", options.ReplicaListen)
	}
	r.replicas, err = transport.Listen([]transport.Listener{{Protocol: snapshot.UDP, Address: address}}, nil, options.Log)
	return err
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
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.routing = routing
	r.reconnect()
	r.core.Apply(routing)
	r.observe(routing)
}

// SetSecrets swaps the content of the Secrets that the snapshot names.
func (r *Router) SetSecrets(secrets snapshot.Secrets) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.secrets = secrets
	r.reconnect()
}

func (r *Router) reconnect() {
	systems, retired := r.connections.follow(networkFor(r.routing), r.secrets)
	systems.SS7 = r.followSS7()
	r.core.Do(func() { r.systems = systems })
	for _, closeOne := range retired {
		closeOne()
	}
}

// SetKeys swaps the keys that sign and check tokens.
func (r *Router) SetKeys(keys token.Keys) { r.core.SetKeys(keys) }

// SetReplicas gives the ReplicaListen addresses of the router's processes. This one's may be among them.
func (r *Router) SetReplicas(addresses []netip.AddrPort) { r.core.SetReplicas(addresses) }

// Close stops the router, and waits for its goroutines.
func (r *Router) Close() error {
	r.ut.stop()
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.core.Close()
	r.connections.close()
	r.capture.follow(snapshot.Router{}, nil)
	r.closeNetwork()
	return nil
}

func (r *Router) closeNetwork() {
	for _, sockets := range [...]*transport.Sockets{r.sockets, r.replicas} {
		if sockets != nil {
			sockets.Close()
		}
	}
	if r.resolver != nil {
		r.resolver.Close()
	}
}
