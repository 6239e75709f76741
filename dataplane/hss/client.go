package hss

import (
	"cmp"
	"sync"
	"sync/atomic"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/router/diameter/node"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
)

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
	node    *node.Node
	config  snapshot.HSS
	process Process
	log     logr.Logger
	// These are set once the HSS has shown that it gives a password only by that scheme's name, and finds a number
	// on Sh only as an MSISDN.
	givesPasswords, needsMSISDN atomic.Bool
	// isOpen5GS is set once an HSS behind an agent has answered as only Open5GS does.
	isOpen5GS atomic.Bool
	// These log once that Sh is missing or fails, that an SAR fails, and that Open5GS has spoilt a profile.
	reportNoSh, reportSilentSh, reportSilentSAR, reportLostTriggers sync.Once
}

// Open returns a client that connects in the background.
func Open(config snapshot.HSS, process Process, log logr.Logger) (*Client, error) {
	process.Domain = cmp.Or(process.Domain, config.OriginRealm)
	c := &Client{config: config, process: process, log: log}
	var err error
	c.node, err = node.New(node.Config{
		Applications: []diameter.Application{cx.Application.With(c.handlers()), sh.Application},
		Addresses:    config.Addresses, Realm: config.Realm,
		OriginHost: config.OriginHost, OriginRealm: config.OriginRealm, SpareOriginHosts: config.SpareOriginHosts, ProcessName: process.Name,
		Timeout: config.Timeout, WatchdogInterval: config.WatchdogInterval, Dial: process.Dial, Connected: c.recogniseBehindRelay,
		ServerKind: "HSS", Field: "hss",
	}, log)
	if err != nil {
		return nil, err
	}
	c.node.Start()
	return c, nil
}

// Close disconnects from each HSS, which takes at most half a second, and fails what is still unanswered.
func (c *Client) Close() { c.node.Close() }
