// Package handover passes a process's handsets to the router's other replicas before it stops.
package handover

import (
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/clock"
)

// Holder is a role that has handsets to pass on.
type Holder interface {
	// NeedsHandOver reports whether any handset depends on this process until its next refresh.
	NeedsHandOver() bool
	// HandOver readies the handsets for another replica, and returns how long that takes. The process goes on
	// getting their packets meanwhile.
	HandOver(limit time.Duration) time.Duration
	// Connections lists the streams on which handsets are registered.
	Connections() []proxy.Flow
}

// Handsets are those of one process. Its methods must be called outside events.
type Handsets struct {
	core    *proxy.Core
	holders []Holder
	closing disconnection
}

// Of returns the handsets that a core's roles hold.
func Of(core *proxy.Core) *Handsets {
	h := &Handsets{core: core, closing: disconnection{host: core.Host()}}
	for role := range core.Host().Roles() {
		if holder, is := role.(Holder); is {
			h.holders = append(h.holders, holder)
		}
	}
	return h
}

// LacksSuccessor reports whether there are handsets to hand over, and no live replica to take them.
func (h *Handsets) LacksSuccessor() (lacks bool) {
	h.core.Do(func() {
		lacks = slices.ContainsFunc(h.holders, Holder.NeedsHandOver) && !h.core.Host().HasLiveReplica()
	})
	return lacks
}

// HandOver begins to pass the handsets on, and returns how long the load balancer must go on sending them here.
func (h *Handsets) HandOver(limit time.Duration) (takes time.Duration) {
	h.core.Do(func() {
		if !h.core.Host().HasLiveReplica() {
			return
		}
		for _, holder := range h.holders {
			takes = max(takes, holder.HandOver(limit))
		}
	})
	return takes
}

// Disconnect closes the handsets' connections a few at a time, so that they do not all register elsewhere at once.
func (h *Handsets) Disconnect() {
	h.core.Do(func() {
		if h.core.Host().HasLiveReplica() {
			for _, holder := range h.holders {
				h.closing.flows = append(h.closing.flows, holder.Connections()...)
			}
		}
		h.closing.perTick = 1 + len(h.closing.flows)/ticksToDisconnect
		h.closing.Expire()
	})
}

// Connections counts those that Disconnect has yet to close.
func (h *Handsets) Connections() (left int) {
	h.core.Do(func() { left = len(h.closing.flows) })
	return left
}

// Connections are closed one a tick, or as many more as it takes to finish within ticksToDisconnect.
const disconnectTick, ticksToDisconnect = 100 * time.Millisecond, 100

type disconnection struct {
	host    proxy.Host
	timer   clock.Timer
	flows   []proxy.Flow
	perTick int
}

// Expire closes the next connections that no request is waiting on.
func (d *disconnection) Expire() {
	if len(d.flows) == 0 {
		return
	}
	busy := d.host.BusyFlows()
	var left []proxy.Flow
	closed := 0
	for _, f := range d.flows {
		if busy[f.Remote] || closed == d.perTick {
			left = append(left, f)
			continue
		}
		d.host.Disconnect(f)
		closed++
	}
	d.flows = left
	d.host.SetExactTimer(&d.timer, disconnectTick, d)
}
