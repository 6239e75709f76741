package proxy

import (
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// prober sends OPTIONS to each address of one peer, so that calls need not find out which are down.
type prober struct {
	core  *Core
	timer clock.Timer
	peer  *snapshot.Peer
}

// probers are by the name of their peer.
type probers map[string]*prober

// follow returns those of a new snapshot. A prober that stays keeps its rhythm, however often that happens.
func (previous probers) follow(c *Core, routing *snapshot.Snapshot) probers {
	next := probers{}
	for i := range routing.Peers {
		peer := &routing.Peers[i]
		if peer.ProbeInterval == 0 || peer.Excluded {
			continue
		}
		p := previous[peer.Name]
		if p != nil && p.peer.ProbeInterval == peer.ProbeInterval {
			delete(previous, peer.Name)
		} else {
			p = &prober{core: c}
			c.loop.timers.Set(&p.timer, c.loop.now+t1, p)
		}
		p.peer, next[peer.Name] = peer, p
	}
	for _, p := range previous {
		c.loop.timers.Stop(&p.timer)
	}
	return next
}

// Expire sends one round of probes.
func (p *prober) Expire() {
	c := p.core
	c.loop.timers.Set(&p.timer, c.loop.now+p.peer.ProbeInterval, p)
	hops, _ := c.locator.hopsOfPeers(nil, []*snapshot.Peer{p.peer}, 0)
	for _, to := range hops {
		id := newID(c.env.Random)
		uri := c.self.uriOf(to)
		probe := &message.Message{Method: message.Options, URI: uri}
		probe.Append(message.MaxForwards, "1")
		probe.Append(message.From, "<sip:tandem@"+c.locator.peers.routing.Network.Domain+">;tag="+id)
		probe.Append(message.To, "<"+uri+">")
		probe.Append(message.CallID, id)
		probe.Append(message.CSeq, "1 OPTIONS")
		new(client).open(c, p, probe.Method, to).start(probe, "", p.peer.FailoverTimeout)
	}
}

func (p *prober) received(t *client, response *message.Message) {
	if response.Status == 503 {
		p.failed(t, Unavailable)
	} else {
		p.core.health.pardon(t.link)
	}
}

func (p *prober) stalled(t *client) { t.fail(Silent) }

func (p *prober) failed(t *client, failure Failure) {
	// The penalty lasts until the next probe has had its chance to lift it.
	p.core.health.endpointFailed(t.hop, failure, p.peer.ProbeInterval+p.peer.FailoverTimeout)
}
