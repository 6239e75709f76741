package hss

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

// The wait before connecting again doubles from the first of these to the second.
const firstRetry, lastRetry = 250 * time.Millisecond, 4 * time.Second

// Process is what a client needs of the process that it runs in.
type Process struct {
	// Domain is the home domain. The default is the origin realm.
	Domain string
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
	log     logr.Logger
	// hosts are the identities that the process may take, in order of preference.
	hosts []string
	// These are set once the HSS has shown that it gives a password only by that scheme's name, and finds a number
	// on Sh only as an MSISDN.
	givesPasswords, needsMSISDN atomic.Bool
	// isOpen5GS is set once an HSS behind an agent has answered as only Open5GS does.
	isOpen5GS atomic.Bool
	// These log once that Sh is missing or fails, that an SAR fails, and that Open5GS has spoilt a profile.
	reportNoSh, reportSilentSh, reportSilentSAR, reportLostTriggers sync.Once

	links   []atomic.Pointer[link] // by address, and nil while down
	start   gate
	stop    context.CancelFunc
	running sync.WaitGroup
}

// link is a connection to one address.
type link struct {
	*diameter.Conn
	// inOwnRealm is set once the peer has refused the configured realm, and taken its own.
	inOwnRealm atomic.Bool
	// reportUndelivered logs once that the peer passes no request on.
	reportUndelivered sync.Once
}

// Open returns a client that connects in the background.
func Open(config snapshot.HSS, process Process, log logr.Logger) (*Client, error) {
	if len(config.Addresses) == 0 || config.Timeout <= 0 || config.WatchdogInterval <= 0 {
		return nil, errors.New("cannot use the HSS: it needs an address, a timeout and a watchdog interval")
	}
	process.Domain = cmp.Or(process.Domain, config.OriginRealm)
	c := &Client{
		config: config, process: process, log: log, hosts: originHosts(config, process), links: make([]atomic.Pointer[link], len(config.Addresses)),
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
		if err == nil {
			c.links[i].Store(&link{Conn: conn})
		}
		arrive()
		if err == nil {
			log.Info("connected to the HSS", "host", conn.Peer.Host, "originHost", conn.Self.Host)
			if conn.IsRelay() {
				c.recognise(func() {})
			}
			since := time.Now()
			err = conn.Serve(ctx, c.config.WatchdogInterval, func(request *diameter.Message) { c.serve(conn, request) })
			c.links[i].Store(nil)
			// A peer that greets us and hangs up earns no quick retry.
			reported = false
			if time.Since(since) > lastRetry {
				wait = firstRetry
			}
		}
		if !reported && ctx.Err() == nil {
			log.Error(err, outageAdvice(err, c.config.OriginRealm))
			reported = true
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}
