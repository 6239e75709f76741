package enum

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
)

const (
	maxCached = 65536
	// maxSearches bounds the sockets that a dead server can tie up.
	maxSearches = 512
)

var (
	errClosed     = fmt.Errorf("%w: its client has been closed", ErrUnavailable)
	errOverloaded = fmt.Errorf("%w: too many lookups are waiting", ErrUnavailable)
)

// Client is a Resolver that asks DNS. Calls to one number share a lookup.
type Client struct {
	config  snapshot.ENUM
	servers *servers
	clock   clock.Clock
	running sync.WaitGroup

	mutex   sync.Mutex
	cache   map[string]cached
	waiting map[string][]func(Result, error)
	closed  bool
}

type cached struct {
	result  Result
	expires clock.Time
}

// Open returns a client. The clock times its cache.
func Open(config snapshot.ENUM, dial transport.Dial, c clock.Clock, log logr.Logger) (*Client, error) {
	if len(config.Servers) == 0 || config.Timeout <= 0 {
		return nil, errors.New("cannot use ENUM: it needs a server and a timeout")
	}
	return &Client{
		config: config, clock: c, cache: map[string]cached{}, waiting: map[string][]func(Result, error){},
		servers: &servers{addresses: config.Servers, dial: dial, clock: c, log: log, avoidUntil: map[string]clock.Time{}},
	}, nil
}

// Close waits for the lookups in progress, which takes at most the timeout.
func (c *Client) Close() {
	c.mutex.Lock()
	c.closed = true
	c.mutex.Unlock()
	c.running.Wait()
}

// Lookup implements Resolver. What is not an E.164 number has no record.
func (c *Client) Lookup(number string, done func(Result, error)) {
	if !e164.MatchString(number) {
		done(Result{}, nil)
	} else if result, waits, err := c.begin(number, done); !waits {
		done(result, err)
	}
}

func (c *Client) begin(number string, done func(Result, error)) (result Result, waits bool, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	others, searching := c.waiting[number]
	switch entry := c.cache[number]; {
	case entry.expires > c.clock.Now():
		return entry.result, false, nil
	case c.closed:
		return Result{}, false, errClosed
	case !searching && len(c.waiting) >= maxSearches:
		return Result{}, false, errOverloaded
	}
	number = strings.Clone(number) // or the cache would keep a whole SIP message alive
	c.waiting[number] = append(others, done)
	if !searching {
		c.running.Go(func() { c.search(number) })
	}
	return Result{}, true, nil
}

func (c *Client) search(number string) {
	ctx, cancel := context.WithTimeout(context.Background(), c.config.Timeout)
	defer cancel()
	s := search{servers: c.servers, number: number, ttl: maxTTL}
	result, found := s.follow(ctx, nameOf(number, c.config.Suffix))
	if found {
		s.err = nil
	}

	c.mutex.Lock()
	if s.ttl > 0 {
		c.remember(number, cached{result, c.clock.Now() + s.ttl})
	}
	waiting := c.waiting[number]
	delete(c.waiting, number)
	c.mutex.Unlock()
	for _, done := range waiting {
		done(result, s.err)
	}
}

// remember makes room by forgetting a number at random, which costs a hit nothing.
func (c *Client) remember(number string, entry cached) {
	for other := range c.cache {
		if len(c.cache) < maxCached {
			break
		}
		delete(c.cache, other)
	}
	c.cache[number] = entry
}
