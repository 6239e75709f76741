package proxy

import (
	"encoding/binary"
	"errors"
	"net/netip"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// Only the replica that holds a flow can send on it: it has the connection, or the load balancer's mapping. This
// file sends through that replica, and follows a flow when it moves or its replica dies.

var errFlowGone = errors.New("the connection to another replica has closed")

// holderOf returns the replica that last had a link's packets, which may be this one.
func (r *replicas) holderOf(l link) netip.AddrPort {
	if l.userAgent && r.core.self.protocol(l) == snapshot.UDP {
		for _, moves := range r.moves {
			if holder, moved := moves[l.Remote]; moved {
				return holder
			}
		}
	}
	if l.through != nil {
		return *l.through
	}
	return r.core.self.replica
}

// relayFor returns the replica to send through, or nil to send from here. Without its holder a datagram may still
// arrive, and a stream fails at once.
func (r *replicas) relayFor(l link) *replica {
	if len(r.others) == 0 || !l.userAgent && l.through == nil {
		return nil
	}
	if holder := r.holderOf(l); r.isAlive(holder) {
		return r.others[holder]
	}
	return nil
}

func (r *replicas) sendThrough(holder *replica, l link, data []byte, ticket uint64) {
	flow := r.core.self.flowOf(l)
	flow.replica = netip.AddrPort{}
	r.tell(holder, noteSend, append(flow.Append(binary.BigEndian.AppendUint64(nil, ticket)), data...))
}

func (r *replicas) takeOver(f Flow) {
	r.noteMove(f.Remote, r.core.self.replica)
	for _, other := range r.others {
		r.tell(other, noteMoved, f.Append(nil))
	}
}

func (r *replicas) noteMove(remote, holder netip.AddrPort) {
	if r.moves[0] != nil {
		r.moves[0][remote] = holder
	}
	if r.justMoved == nil {
		r.justMoved = map[netip.AddrPort]bool{}
		r.flushAt = r.core.loop.now + announceDelay
		r.core.loop.timers.Set(&r.timer, r.flushAt, r)
	}
	r.justMoved[remote], r.unsettled = true, true
}

// review mends the requests that went by a replica which has died, or no longer holds their flow.
func (r *replicas) review() {
	for _, other := range r.others {
		alive := r.isAlive(other.address)
		r.unsettled = r.unsettled || alive != other.wasAlive
		if alive && !other.wasAlive {
			r.core.aliases.announce(other)
		}
		other.wasAlive = alive
	}
	if !r.unsettled {
		return
	}
	r.unsettled = false
	for _, t := range r.core.transactions.clients {
		if t.state < clientCompleted && (t.relay != r.relayFor(t.link) || t.link.userAgent && r.justMoved[t.link.Remote]) {
			r.core.loop.later(t.reroute)
		}
	}
	r.justMoved = nil
}

func (t *client) reroute() {
	c := t.core
	switch {
	case t.state >= clientCompleted:
	case !c.self.reliable(t.link):
		t.relay = c.replicas.relayFor(t.link)
		if t.repeat != nil {
			c.sender.send(t.link, t.repeat)
		}
	case t.relay != nil && t.relay != c.replicas.relayFor(t.link):
		t.fail(Unreachable)
	}
}
