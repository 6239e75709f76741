package proxy

import (
	"net/netip"
	"time"

	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/counted"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// A load balancer may move a neighbour from one replica to another in the middle of a transaction. Replicas
// therefore tell each other which transactions they hold, and pass on what lands on the wrong one. No call
// waits for this, and it needs no store.

const (
	// announceDelay batches announcements. A retransmission comes no sooner than T1.
	announceDelay = 50 * time.Millisecond
	heartbeat     = 250 * time.Millisecond
	// silenceLimit is how long a replica may be silent before its transactions count as lost.
	silenceLimit = 4 * heartbeat
	// batchSize keeps a datagram of announcements in one packet.
	batchSize = 1200
)

// A datagram is a sequence of notes, each a kind and a counted content, and then a signature. Replicas of
// different releases meet in a rolling upgrade, so a kind never changes, and an unknown one is passed over.
const (
	noteHolds           byte = iota + 1 // a server key
	noteRepeat                          // a server key, whose request came again
	noteAck                             // a server key
	noteCancel                          // a server key and a Reason header
	noteResponse                        // a SIP response
	noteSend                            // a ticket, a flow and a message for the user agent on it
	noteUndelivered                     // a ticket
	noteUserAgentCancel                 // a server key, the sender's IP address and a Reason header
	noteMoved                           // a flow whose packets now come to the sender
	noteAlias                           // a flow, a peer's name, what it calls itself, and whether it offered the connection
)

const replicaPurpose = "replica"

type replicas struct {
	core    *Core
	timer   clock.Timer
	network transport.Network // nil for a lone router
	others  map[netip.AddrPort]*replica
	// holders are the announcements of this period and the one before, so each is kept for at least one.
	holders [2]map[serverKey]*replica
	// moves say where user agents' UDP flows have lately gone, for the transactions that began before.
	moves [2]map[netip.AddrPort]netip.AddrPort
	// justMoved are those of the moves that review has yet to see.
	justMoved map[netip.AddrPort]bool
	// unsettled means that a request may have been sent through the wrong replica.
	unsettled bool
	rotateAt  clock.Time
	flushAt   clock.Time
	urgent    bool
}

type replica struct {
	address    netip.AddrPort
	aliveUntil clock.Time
	outbox     []byte
	wasAlive   bool
}

// Replicas returns what receives from Environment.Replicas.
func (c *Core) Replicas() transport.Receiver { return &c.replicas }

// SetReplicas says where the router's processes listen to each other. Our own address may be among them.
func (c *Core) SetReplicas(addresses []netip.AddrPort) {
	c.loop.do(func() {
		r := &c.replicas
		previous := r.others
		r.others = map[netip.AddrPort]*replica{}
		for _, address := range addresses {
			if known := previous[address]; known != nil {
				r.others[address] = known
			} else if address != r.core.self.replica && r.network != nil {
				r.others[address] = &replica{address: address}
			}
		}
		r.unsettled = true
		r.Expire()
	})
}

func (r *replicas) isAlive(address netip.AddrPort) bool {
	other := r.others[address]
	return other != nil && r.core.loop.now < other.aliveUntil
}

func (r *replicas) anyAlive() bool {
	for address := range r.others {
		if r.isAlive(address) {
			return true
		}
	}
	return false
}

// Expire sends what is waiting, or else a heartbeat.
func (r *replicas) Expire() {
	c := r.core
	r.review()
	if len(r.others) == 0 {
		r.holders, r.moves = [2]map[serverKey]*replica{}, [2]map[netip.AddrPort]netip.AddrPort{}
		return
	}
	if c.loop.now >= r.rotateAt || r.holders[0] == nil {
		r.holders, r.rotateAt = [2]map[serverKey]*replica{{}, r.holders[0]}, c.loop.now+transactionTimeout
		r.moves = [2]map[netip.AddrPort]netip.AddrPort{{}, r.moves[0]}
	}
	for _, other := range r.others {
		r.flush(other)
	}
	r.flushAt = c.loop.now + heartbeat
	c.loop.timers.Set(&r.timer, r.flushAt, r)
}

func (r *replicas) flush(to *replica) {
	datagram := r.core.recorder.signer.AppendSignature(replicaPurpose, to.outbox)
	// A note that is lost is made good by SIP's own retransmissions.
	_ = r.network.Send(transport.Packet{Flow: transport.Flow{Remote: to.address}, Data: datagram})
	to.outbox = datagram[:0]
}

func (r *replicas) flushUrgent() {
	if !r.urgent {
		return
	}
	r.urgent = false
	for _, other := range r.others {
		if len(other.outbox) > 0 {
			r.flush(other)
		}
	}
}

func (r *replicas) tell(to *replica, kind byte, content []byte) {
	if len(to.outbox) > 0 && len(to.outbox)+len(content) > batchSize {
		r.flush(to)
	}
	to.outbox = counted.Append(append(to.outbox, kind), content)
	r.urgent = r.urgent || kind != noteHolds && kind != noteMoved
}

// announce tells the others of a transaction whose request may be repeated.
func (r *replicas) announce(key serverKey) {
	for _, other := range r.others {
		r.tell(other, noteHolds, key[:])
	}
	r.flushSoon()
}

func (r *replicas) flushSoon() {
	if soon := r.core.loop.now + announceDelay; len(r.others) > 0 && soon < r.flushAt {
		r.flushAt = soon
		r.core.loop.timers.Set(&r.timer, soon, r)
	}
}

// passRequest reports whether a request that matches no transaction here has been left to another replica.
func (r *replicas) passRequest(in arrival, key serverKey) (passed bool) {
	if len(r.others) == 0 {
		return false
	}
	if in.Method == message.Cancel {
		return r.passCancel(in, key)
	}
	for _, holders := range r.holders {
		if holder := holders[key]; holder != nil && r.isAlive(holder.address) {
			kind := noteRepeat
			if in.Method == message.Ack {
				kind = noteAck
			}
			if r.mayPass(in) {
				r.tell(holder, kind, key[:])
			}
			return true
		}
	}
	return false
}

// mayPass counts what a stranger makes us send to other replicas against its rate.
func (r *replicas) mayPass(in arrival) bool {
	c := r.core
	if len(c.locator.directory().destinations.find(in.link.Remote)) > 0 || len(in.senders) > 0 || c.limiter.withinRate(in.link.Remote, InProgress) {
		return true
	}
	c.refuse(in, RateLimited)
	return false
}

// maxReason is the longest Reason header of a user agent's that is copied to every replica.
const maxReason = 256

// passCancel tells everyone, since a CANCEL may come before the announcement or long after it.
func (r *replicas) passCancel(in arrival, key serverKey) (passed bool) {
	if !r.mayPass(in) {
		return true
	}
	kind, note, reason := noteCancel, key[:], in.Get(message.Reason)
	if in.link.userAgent {
		kind, note = noteUserAgentCancel, counted.Append(note, in.link.Remote.Addr().AsSlice())
		if len(reason) > maxReason {
			reason = ""
		}
	}
	note = append(note, reason...)
	for _, other := range r.others {
		r.tell(other, kind, note)
	}
	passed = r.anyAlive()
	if passed {
		r.core.sender.send(in.link, r.core.sender.encode(in.Response(200, "OK", key.tag())))
	}
	return passed
}

// passResponse reports whether a response's Via names another replica, which has then been given it.
func (r *replicas) passResponse(response arrival, top message.Hop) (passed bool) {
	sender, _ := message.IP(top.Host)
	for address, other := range r.others {
		if address.Addr() != sender {
			continue
		}
		passed = true
		if r.mayPass(response) {
			r.tell(other, noteResponse, r.core.sender.encode(response.Message))
		}
	}
	return passed
}
