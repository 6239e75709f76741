package proxy

import (
	"net/netip"
	"time"

	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
)

// FlowHolder is a role that has handsets' flows to pass on before its process stops.
type FlowHolder interface {
	// NeedsHandOver reports whether any handset depends on this process until its next refresh.
	NeedsHandOver() bool
	// HandOver readies the handsets for another replica, and returns how long that takes. The process goes on
	// getting their packets meanwhile.
	HandOver(limit time.Duration) time.Duration
	// Holds reports whether this process is keeping a flow open for a handset.
	Holds(Flow) bool
	// Connections lists the streams on which handsets are registered.
	Connections() []Flow
}

// LacksSuccessor reports whether there are handsets to hand over, and no live replica to take them.
func (c *Core) LacksSuccessor() (lacks bool) {
	c.event(func() {
		for _, role := range c.policy.Roles {
			if holder, is := role.(FlowHolder); is && holder.NeedsHandOver() {
				lacks = !c.replicas.anyAlive()
			}
		}
	})
	return lacks
}

func (c *Core) isHeld(l link) bool {
	for _, role := range c.policy.Roles {
		if holder, is := role.(FlowHolder); is && holder.Holds(c.flowOf(l)) {
			return true
		}
	}
	return false
}

// HandOver begins to pass the handsets on, and returns how long the load balancer must go on sending them here.
func (c *Core) HandOver(limit time.Duration) (takes time.Duration) {
	c.event(func() {
		if !c.replicas.anyAlive() {
			return
		}
		for _, role := range c.policy.Roles {
			if holder, is := role.(FlowHolder); is {
				takes = max(takes, holder.HandOver(limit))
			}
		}
	})
	return takes
}

// Connections are closed one a tick, or as many more as it takes to finish within ticksToDisconnect.
const disconnectTick, ticksToDisconnect = 100 * time.Millisecond, 100

// Disconnect closes the handsets' connections a few at a time, so that they do not all register elsewhere at
// once. Load counts those that are left.
func (c *Core) Disconnect() {
	c.event(func() {
		for _, role := range c.policy.Roles {
			if holder, is := role.(FlowHolder); is && c.replicas.anyAlive() {
				c.closing.flows = append(c.closing.flows, holder.Connections()...)
			}
		}
		c.closing.core, c.closing.perTick = c, 1+len(c.closing.flows)/ticksToDisconnect
		c.closing.Expire()
	})
}

type disconnection struct {
	core    *Core
	timer   clock.Timer
	flows   []Flow
	perTick int
}

// Expire closes the next connections that no request is waiting on.
func (d *disconnection) Expire() {
	c := d.core
	keeper, can := c.env.Network.(transport.Keeper)
	if !can || len(d.flows) == 0 {
		d.flows = nil
		return
	}
	busy := map[netip.AddrPort]bool{}
	for _, s := range c.servers {
		if s.link.handset && s.state == serverProceeding {
			busy[s.link.Remote] = true
		}
	}
	for _, t := range c.clients {
		if t.link.handset && t.state < clientCompleted {
			busy[t.link.Remote] = true
		}
	}
	var left []Flow
	closed := 0
	for _, f := range d.flows {
		if busy[f.Remote] || closed == d.perTick {
			left = append(left, f)
			continue
		}
		keeper.Disconnect(transport.Flow{Listener: f.listener, Remote: f.Remote}, f.connection)
		closed++
	}
	d.flows = left
	c.timers.Set(&d.timer, c.now+disconnectTick, d)
}
