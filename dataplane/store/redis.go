package store

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/go-logr/logr"
	"github.com/redis/go-redis/v9"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
)

// ErrUnavailable is the error of a change that the server did not confirm.
var ErrUnavailable = errors.New("the state store is unavailable")

var (
	errClosed     = fmt.Errorf("%w: its connection has been closed", ErrUnavailable)
	errOverloaded = fmt.Errorf("%w: too many changes are waiting", ErrUnavailable)
)

const (
	clusterSlots = 16384
	// clusterPipelines each carry a run of slots, so that a dead shard holds up few keys but its own.
	clusterPipelines = 32
)

// Redis is a Store in Redis or Valkey. A change waits at most one timeout to be sent, and one for its reply.
type Redis struct {
	client  redis.UniversalClient
	prefix  string
	timeout time.Duration
	log     logr.Logger

	pipelines []*pipeline
	stop      context.CancelFunc
	running   sync.WaitGroup

	mutex         sync.Mutex
	pipelinesDown int
}

// Open returns a store that connects in the background. It fails only for what is wrong with its Secrets.
func Open(config snapshot.StateStore, secrets snapshot.Secrets, dial transport.Dial, log logr.Logger) (*Redis, error) {
	r := &Redis{prefix: keyFormat + config.Namespace + ":", timeout: config.Timeout, log: log, pipelines: make([]*pipeline, 1)}
	if config.Mode == snapshot.Cluster {
		r.pipelines = make([]*pipeline, clusterPipelines)
	}
	var err error
	if r.client, err = newClient(config, secrets, dial, len(r.pipelines)); err != nil {
		return nil, fmt.Errorf("cannot use the state store: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	r.stop = stop
	for i := range r.pipelines {
		r.pipelines[i] = &pipeline{store: r, wake: make(chan struct{}, 1)}
	}
	// A first read opens the connection, and puts a wrong address or password in the log before any call does.
	r.Apply(Change{Key: "probe"}, nil)
	for _, p := range r.pipelines {
		r.running.Go(func() { p.run(ctx) })
	}
	return r, nil
}

// Apply implements Store.
func (r *Redis) Apply(change Change, done func(before []Entry, err error)) {
	change.Key = r.prefix + change.Key
	p := r.pipelines[0]
	if len(r.pipelines) > 1 {
		p = r.pipelines[slotOf(change.Key)*len(r.pipelines)/clusterSlots]
	}
	p.add(pending{change, done, time.Now()})
}

// Close sends the changes that are waiting, for at most a timeout, and disconnects.
func (r *Redis) Close() {
	r.stop()
	disconnect := sync.OnceFunc(func() { _ = r.client.Close() })
	deadline := time.AfterFunc(r.timeout, disconnect)
	r.running.Wait()
	deadline.Stop()
	disconnect()
}

// pipelineFailed and pipelineRecovered log an outage once, however many pipelines it takes down.
func (r *Redis) pipelineFailed(cause error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.pipelinesDown++
	if r.pipelinesDown == 1 {
		r.log.Error(cause, "requests that need the state store fail until it is back: check the server and the IMSNetwork's stateStore")
	}
}

func (r *Redis) pipelineRecovered() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.pipelinesDown--
	if r.pipelinesDown == 0 {
		r.log.Info("the state store is back")
	}
}

// slotOf is Redis Cluster's CRC-16 of a key. It ignores hash tags, which costs only a key's isolation.
func slotOf(key string) int {
	var crc uint16
	for i := range len(key) {
		crc ^= uint16(key[i]) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x1021
		}
	}
	return int(crc) % clusterSlots
}
