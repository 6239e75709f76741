package proxy

import (
	"net/netip"
	"slices"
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
type health struct {
	loop      *loop
	self      *identity
	observer  Observer
	penalties map[healthKey]*penalty
}

type healthKey struct {
	protocol snapshot.Protocol
	remote   netip.AddrPort
}

type penalty struct {
	health *health
	timer  clock.Timer
	key    healthKey
}

func (h *health) healthKey(l link) healthKey { return healthKey{h.self.protocol(l), l.Remote} }

func (h *health) isPenalised(l link) bool {
	return len(h.penalties) > 0 && h.penalties[h.healthKey(l)] != nil
}

func (h *health) penalise(l link, duration time.Duration) {
	key := h.healthKey(l)
	if h.penalties[key] == nil {
		h.penalties[key] = &penalty{health: h, key: key}
	}
	h.loop.linger(&h.penalties[key].timer, duration, h.penalties[key])
}

func (h *health) pardon(l link) {
	if p := h.penalties[h.healthKey(l)]; p != nil {
		p.Expire()
	}
}

// Expire lifts the penalty.
func (p *penalty) Expire() {
	p.health.loop.timers.Stop(&p.timer)
	delete(p.health.penalties, p.key)
}

// endpointFailed counts a failure, and steers later calls away from the address.
func (h *health) endpointFailed(to hop, failure Failure, avoidFor time.Duration) {
	if to.peer == nil {
		return
	}
	h.observer.EndpointFailed(to.peer.Name, failure)
	if avoidFor > 0 {
		h.penalise(to.link, avoidFor)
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

// healthyFirst moves the addresses that failed lately to the end. They are still tried, since a call that
// might fail is better than one that must.
func (h *health) healthyFirst(hops []hop) []hop {
	if len(hops) > 1 && len(h.penalties) > 0 {
		rank := func(to hop) int {
			if h.isPenalised(to.link) {
				return 1
			}
			return 0
		}
		slices.SortStableFunc(hops, func(a, b hop) int { return rank(a) - rank(b) })
	}
	return hops[:min(len(hops), maxHops)]
}
