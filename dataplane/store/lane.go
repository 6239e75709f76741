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

// lane sends its keys' changes in order. Those that arrive during one round trip share the next.
type lane struct {
	store *Redis
	wake  chan struct{}

	mutex   sync.Mutex
	waiting []pending
	// refusal is set while the server is down, so that calls do not each wait for a timeout.
	refusal error
}

func (l *lane) add(change pending) {
	l.mutex.Lock()
	err := l.refusal
	if err == nil && len(l.waiting) >= maxWaiting {
		err = errOverloaded
	}
	if err == nil {
		l.waiting = append(l.waiting, change)
	}
	l.mutex.Unlock()
	if err != nil {
		change.finish(nil, err)
		return
	}
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// take returns the waiting changes, and sets what later ones are refused with.
func (l *lane) take(refusal error) []pending {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	taken := l.waiting
	l.waiting, l.refusal = nil, refusal
	return taken
}

func (l *lane) run(open context.Context) {
	for {
		select {
		case <-open.Done():
			_, _ = l.flush(l.take(errClosed))
			return
		case <-l.wake:
			if key, err := l.flush(l.take(nil)); err != nil && open.Err() == nil {
				l.outage(open, key, err)
			}
		}
	}
}

// flush finishes every change. If the server fails, it returns a key that it failed for.
func (l *lane) flush(changes []pending) (key string, outage error) {
	for batch := range slices.Chunk(changes, maxBatch) {
		for len(batch) > 0 && time.Since(batch[0].since) > l.store.timeout {
			batch[0].finish(nil, errOverloaded)
			batch = batch[1:]
		}
		if outage != nil {
			failAll(batch, outage)
		} else if len(batch) > 0 {
			key, outage = l.send(batch)
		}
	}
	return key, outage
}

func (l *lane) send(batch []pending) (key string, outage error) {
	ctx, cancel := context.WithTimeout(context.Background(), l.store.timeout)
	defer cancel()
	pipeline, commands := l.store.client.Pipeline(), make([]command, len(batch))
	for i := range batch {
		commands[i] = newCommand(ctx, batch[i].change.Key, batch[i].change)
		_ = pipeline.Process(ctx, commands[i]) // it only queues
	}
	_, failure := pipeline.Exec(ctx)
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
		if !spoilsOneChange(err) {
			key, outage = batch[i].change.Key, wrapped
		}
		batch[i].finish(nil, wrapped)
	}
	return key, outage
}

// spoilsOneChange tells a server that refuses one change, as when it is full, from one that is down.
func spoilsOneChange(err error) bool {
	return redis.HasErrorPrefix(err, "WRONGTYPE") || redis.IsOOMError(err) || redis.HasErrorPrefix(err, "TRYAGAIN")
}

// outage refuses changes until the key that failed can be written again.
func (l *lane) outage(open context.Context, key string, cause error) {
	failAll(l.take(cause), cause)
	l.store.laneFailed(cause)
	for !l.reaches(open, key) {
		select {
		case <-open.Done():
			return
		case <-time.After(probeInterval):
		}
	}
	l.take(nil)
	l.store.laneRecovered()
}

func (l *lane) reaches(open context.Context, key string) bool {
	// The cluster client would otherwise go on trying a dead primary whose replica has taken over.
	if cluster, ok := l.store.client.(*redis.ClusterClient); ok {
		cluster.ReloadState(open)
	}
	ctx, cancel := context.WithTimeout(open, max(connectTimeout, l.store.timeout))
	defer cancel()
	// The probe is a write that changes nothing, since a server that has become a replica still takes reads.
	err := l.store.client.Process(ctx, newCommand(ctx, key, Change{Delete: []string{"\x00probe"}}))
	return err == nil || spoilsOneChange(err)
}

func failAll(changes []pending, err error) {
	for _, change := range changes {
		change.finish(nil, err)
	}
}
