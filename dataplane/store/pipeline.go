package store

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	maxWaiting = 16384
	maxBatch   = 256
	// probeInterval is the time between attempts to reach a server that is down.
	probeInterval = 200 * time.Millisecond
)

type pending struct {
	change Change
	done   func([]Entry, error)
	since  time.Time
}

func (p pending) finish(before []Entry, err error) {
	if p.done != nil {
		p.done(before, err)
	}
}

// pipeline sends its keys' changes in order. Those that arrive during one round trip share the next.
type pipeline struct {
	store *Redis
	wake  chan struct{}

	mutex   sync.Mutex
	waiting []pending
	// refusal is set while the server is down, so that calls do not each wait for a timeout.
	refusal error
}

func (p *pipeline) add(change pending) {
	p.mutex.Lock()
	err := p.refusal
	if err == nil && len(p.waiting) >= maxWaiting {
		err = errOverloaded
	}
	if err == nil {
		p.waiting = append(p.waiting, change)
	}
	p.mutex.Unlock()
	if err != nil {
		change.finish(nil, err)
		return
	}
	select {
	case p.wake <- struct{}{}:
	default:
	}
}

// take returns the waiting changes, and sets what later ones are refused with.
func (p *pipeline) take(refusal error) []pending {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	taken := p.waiting
	p.waiting, p.refusal = nil, refusal
	return taken
}

func (p *pipeline) run(open context.Context) {
	for {
		select {
		case <-open.Done():
			_, _ = p.flush(p.take(errClosed))
			return
		case <-p.wake:
			if key, err := p.flush(p.take(nil)); err != nil && open.Err() == nil {
				p.outage(open, key, err)
			}
		}
	}
}

// flush finishes every change. If the server fails, it returns a key that it failed for.
func (p *pipeline) flush(changes []pending) (key string, outage error) {
	for batch := range slices.Chunk(changes, maxBatch) {
		for len(batch) > 0 && time.Since(batch[0].since) > p.store.timeout {
			batch[0].finish(nil, errOverloaded)
			batch = batch[1:]
		}
		if outage != nil {
			failAll(batch, outage)
		} else if len(batch) > 0 {
			key, outage = p.send(batch)
		}
	}
	return key, outage
}

func (p *pipeline) send(batch []pending) (key string, outage error) {
	ctx, cancel := context.WithTimeout(context.Background(), p.store.timeout)
	defer cancel()
	queued, commands := p.store.client.Pipeline(), make([]command, len(batch))
	for i := range batch {
		commands[i] = newCommand(ctx, batch[i].change.Key, batch[i].change)
		_ = queued.Process(ctx, commands[i]) // it only queues
	}
	_, failure := queued.Exec(ctx)
	for i, c := range commands {
		reply, err := c.Result()
		if err == nil && reply == nil {
			err = failure // a refused login is reported for the pipeline alone
		}
		if err == nil {
			batch[i].finish(entriesOf(reply))
			continue
		}
		wrapped := fmt.Errorf("%w: %w", ErrUnavailable, err)
		if !failsOneChange(err) {
			key, outage = batch[i].change.Key, wrapped
		}
		batch[i].finish(nil, wrapped)
	}
	return key, outage
}

// failsOneChange tells a server that refuses one change, as when it is full, from one that is down.
func failsOneChange(err error) bool {
	return redis.HasErrorPrefix(err, "WRONGTYPE") || redis.IsOOMError(err) || redis.HasErrorPrefix(err, "TRYAGAIN")
}

// outage refuses changes until the key that failed can be written again.
func (p *pipeline) outage(open context.Context, key string, cause error) {
	failAll(p.take(cause), cause)
	p.store.pipelineFailed(cause)
	for !p.reaches(open, key) {
		select {
		case <-open.Done():
			return
		case <-time.After(probeInterval):
		}
	}
	p.take(nil)
	p.store.pipelineRecovered()
}

func (p *pipeline) reaches(open context.Context, key string) bool {
	// The cluster client would otherwise go on trying a dead primary whose replica has taken over.
	if cluster, ok := p.store.client.(*redis.ClusterClient); ok {
		cluster.ReloadState(open)
	}
	ctx, cancel := context.WithTimeout(open, max(connectTimeout, p.store.timeout))
	defer cancel()
	// The probe is a write that changes nothing, since a server that has become a replica still takes reads.
	err := p.store.client.Process(ctx, newCommand(ctx, key, Change{Delete: []string{"\x00probe"}}))
	return err == nil || failsOneChange(err)
}

func failAll(changes []pending, err error) {
	for _, change := range changes {
		change.finish(nil, err)
	}
}
