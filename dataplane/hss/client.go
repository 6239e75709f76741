package hss

import (
	"cmp"
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/diameter"
)

const (
	dialTimeout = 3 * time.Second
	// The wait before connecting again doubles from the first of these to the second.
	firstRetry, lastRetry = 250 * time.Millisecond, 4 * time.Second
)

// Process is what a client needs of the process that it runs in.
type Process struct {
	// Name is a DNS label that no other process has, such as the pod's name. It makes the default Origin-Host.
	Name string
	Dial transport.Dial
	// Handler is nil in a router that keeps no registrations.
	Handler Handler
}

// Client is an HSS over Diameter. It stays connected to every address, and prefers the first.
type Client struct {
	config  snapshot.HSS
	process Process
	self    diameter.Node
	log     logr.Logger

	conns   []atomic.Pointer[diameter.Conn] // by address, and nil while down
	start   gate
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Open returns a client that connects in the background.
func Open(config snapshot.HSS, process Process, log logr.Logger) (*Client, error) {
	if len(config.Addresses) == 0 || config.Timeout <= 0 || config.WatchdogInterval <= 0 {
		return nil, errors.New("cannot use the HSS: it needs an address, a timeout and a watchdog interval")
	}
	c := &Client{
		config: config, process: process, log: log, conns: make([]atomic.Pointer[diameter.Conn], len(config.Addresses)),
		self: diameter.Node{Host: cmp.Or(config.OriginHost, cmp.Or(process.Name, "tandem")+"."+config.OriginRealm), Realm: config.OriginRealm},
	}
	c.start.await(len(config.Addresses), config.Timeout/2)
	ctx, stop := context.WithCancel(context.Background())
	c.stop = stop
	for i := range config.Addresses {
		c.running.Go(func() { c.maintain(ctx, i) })
	}
	return c, nil
}

// Close takes its leave of each HSS, which takes at most half a second, and fails what is still unanswered.
func (c *Client) Close() {
	c.stop()
	c.running.Wait()
	c.start.open()
}

// maintain keeps one address connected, and logs each outage once.
func (c *Client) maintain(ctx context.Context, i int) {
	log, arrive := c.log.WithValues("address", c.config.Addresses[i]), sync.OnceFunc(c.start.arrive)
	for wait, reported := firstRetry, false; ; wait = min(2*wait, lastRetry) {
		conn, err := c.connect(ctx, c.config.Addresses[i])
		c.conns[i].Store(conn)
		arrive()
		if err == nil {
			log.Info("connected to the HSS", "host", conn.Peer.Host)
			since := time.Now()
			err = conn.Serve(ctx, c.config.WatchdogInterval, func(request *diameter.Message) { c.serve(conn, request) })
			c.conns[i].Store(nil)
			// A peer that greets us and hangs up earns no quick retry.
			if reported = false; time.Since(since) > lastRetry {
				wait = firstRetry
			}
		}
		if !reported && ctx.Err() == nil {
			log.Error(err, "this HSS gets no requests until it is back: check it, and the IMSNetwork's hss")
			reported = true
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

func (c *Client) connect(ctx context.Context, address string) (*diameter.Conn, error) {
	dialling, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	socket, err := c.process.Dial(dialling, "tcp", address)
	if err != nil {
		return nil, err
	}
	return handshake(ctx, socket, c.self)
}

func handshake(ctx context.Context, socket net.Conn, self diameter.Node) (*diameter.Conn, error) {
	defer context.AfterFunc(ctx, func() { socket.Close() })()
	conn, err := diameter.Connect(socket, self)
	if err != nil {
		socket.Close()
	}
	return conn, err
}
