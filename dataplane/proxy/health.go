package proxy

import (
	"net/netip"
	"strconv"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	// failurePenalty is how long an address that failed is tried last.
	failurePenalty = 30 * time.Second
	// noStreamPenalty is how long large requests stay on UDP after TCP has failed.
	noStreamPenalty = 5 * time.Minute
)

// health holds the addresses that failed lately.
type health map[healthKey]*penalty

type healthKey struct {
	protocol snapshot.Protocol
	remote   netip.AddrPort
}

type penalty struct {
	core  *Core
	timer clock.Timer
	key   healthKey
}

func (c *Core) healthKey(l link) healthKey { return healthKey{c.protocol(l), l.Remote} }

func (c *Core) isPenalised(l link) bool { return len(c.health) > 0 && c.health[c.healthKey(l)] != nil }

func (c *Core) penalise(l link, duration time.Duration) {
	key := c.healthKey(l)
	if c.health[key] == nil {
		c.health[key] = &penalty{core: c, key: key}
	}
	c.linger(&c.health[key].timer, duration, c.health[key])
}

func (c *Core) pardon(l link) {
	if p := c.health[c.healthKey(l)]; p != nil {
		p.Expire()
	}
}

// Expire lifts the penalty.
func (p *penalty) Expire() {
	p.core.timers.Stop(&p.timer)
	delete(p.core.health, p.key)
}

// endpointFailed counts a failure, and steers later calls away from the address.
func (c *Core) endpointFailed(to hop, failure Failure, avoidFor time.Duration) {
	if to.peer == nil {
		return
	}
	c.env.Observer.EndpointFailed(to.peer.Name, failure)
	if avoidFor > 0 {
		c.penalise(to.link, avoidFor)
	}
}

// retryAfter returns how long a 503 asks to be left alone. Without Retry-After, it speaks only for that one
// request (RFC 3261 §21.5.4).
func retryAfter(response *message.Message) time.Duration {
	value := response.Get("Retry-After")
	digits := 0
	for digits < len(value) && '0' <= value[digits] && value[digits] <= '9' {
		digits++
	}
	seconds, _ := strconv.ParseUint(value[:digits], 10, 12) // saturates at a little over an hour
	return time.Duration(seconds) * time.Second
}
