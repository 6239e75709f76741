package dataplane

import (
	"os"
	"reflect"
	"strings"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tandem-ims/tandem/dataplane/enum"
	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/router/roles"
)

// connections keeps a router's outside systems in step with its snapshot and its Secrets.
type connections struct {
	dial    transport.Dial
	log     logr.Logger
	metrics *metrics
	memory  *store.Memory

	clock   clock.Clock
	records *recordWriter
	// pushes takes the requests that the HSS starts.
	pushes hss.Handler

	redis reopened[redisSettings, store.Store]
	hss   reopened[hssSettings, hss.HSS]
	enum  reopened[snapshot.ENUM, enum.Resolver]
	ss7   *signalling
}

type redisSettings struct {
	config  snapshot.StateStore
	secrets snapshot.Secrets
}

type hssSettings struct {
	config snapshot.HSS
	domain string
}

// reopened is a system that is opened again only when its settings change.
type reopened[Settings, System any] struct {
	settings *Settings
	system   System
	close    func()
}

// follow returns the system for the settings, where nil means none. It adds to retired what must be closed
// once the roles have let go of it.
func (r *reopened[Settings, System]) follow(settings *Settings, open func(Settings) (System, func()), retired *[]func()) System {
	if !reflect.DeepEqual(settings, r.settings) {
		if r.close != nil {
			*retired = append(*retired, r.close)
		}
		*r = (reopened[Settings, System]{settings: settings})
		if settings != nil {
			r.system, r.close = open(*settings)
		}
	}
	return r.system
}

// follow returns the systems of a network, and what closes those that they replace.
func (c *connections) follow(network snapshot.Network, secrets snapshot.Secrets) (systems outside.Systems, retired []func()) {
	systems.Secrets, systems.Pushes = secrets, c.pushes
	if c.records != nil {
		systems.WriteRecord = c.records.write
	}
	var redis *redisSettings
	if config := network.Store; config != nil {
		// Only its own Secrets count, so that a new subscriber's password does not cut the connection.
		redis = &redisSettings{*config, snapshot.Secrets{}}
		for _, name := range storeSecrets(config) {
			if entries, found := secrets[name]; found {
				redis.secrets[name] = entries
			}
		}
	}
	systems.Store = c.redis.follow(redis, c.openRedis, &retired)
	if systems.Store == nil {
		systems.Store = c.memory
	}
	var database *hssSettings
	if network.HSS != nil {
		database = &hssSettings{*network.HSS, network.Domain}
	}
	systems.HSS = c.hss.follow(database, c.openHSS, &retired)
	systems.ENUM = c.enum.follow(network.ENUM, c.openENUM, &retired)
	return systems, retired
}

// networkFor returns the network as a router needs it. One whose roles never ask the HSS must not connect: it
// would use up an identity that the HSS admits, and could be sent requests that are an S-CSCF's.
func networkFor(routing *snapshot.Snapshot) snapshot.Network {
	network := routing.Network
	if !roles.NeedHSS(routing) {
		network.HSS = nil
	}
	return network
}

func storeSecrets(config *snapshot.StateStore) []string {
	if config.TLS == nil {
		return []string{config.CredentialsSecret}
	}
	return []string{config.CredentialsSecret, config.TLS.Secret}
}

func (c *connections) openRedis(settings redisSettings) (store.Store, func()) {
	redis, err := store.Open(settings.config, settings.secrets, c.dial, c.log)
	if err != nil {
		// Falling back to memory would let replicas disagree without knowing it.
		c.log.Error(err, "the state store counts as down until its Secrets are mended")
		return countingStore{unusableStore{err}, c.metrics.storeErrors}, nil
	}
	return countingStore{redis, c.metrics.storeErrors}, redis.Close
}

func (c *connections) openHSS(settings hssSettings) (hss.HSS, func()) {
	// A pod's host name is its own name.
	name, _ := os.Hostname()
	name, _, _ = strings.Cut(name, ".")
	client, err := hss.Open(settings.config, hss.Process{Name: name, Domain: settings.domain, Dial: c.dial, Handler: c.pushes}, c.log)
	if err != nil {
		c.log.Error(err, "the HSS is not used")
		return nil, nil
	}
	return client, client.Close
}

func (c *connections) openENUM(config snapshot.ENUM) (enum.Resolver, func()) {
	client, err := enum.Open(config, c.dial, c.clock, c.log)
	if err != nil {
		c.log.Error(err, "ENUM is not used")
		return nil, nil
	}
	return client, client.Close
}

func (c *connections) close() {
	c.ss7.close()
	_, retired := c.follow(snapshot.Network{}, nil)
	for _, closeOne := range retired {
		closeOne()
	}
	c.memory.Close()
	if c.records != nil {
		c.records.close()
		c.records = nil
	}
}

type unusableStore struct{ cause error }

func (s unusableStore) Apply(_ store.Change, done func([]store.Entry, error)) { done(nil, s.cause) }

type countingStore struct {
	store.Store
	errors prometheus.Counter
}

func (s countingStore) Apply(change store.Change, done func([]store.Entry, error)) {
	s.Store.Apply(change, func(before []store.Entry, err error) {
		if err != nil {
			s.errors.Inc()
		}
		if done != nil {
			done(before, err)
		}
	})
}
