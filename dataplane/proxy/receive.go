package proxy

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Receive implements transport.Receiver.
func (c *Core) Receive(source transport.Source, data []byte) {
	// Parsing is outside the event, so that sockets can do it side by side.
	defer func() {
		if cause := recover(); cause != nil {
			c.reportPanic(cause)
		}
	}()
	if c.limiter.acknowledgesShedding(data) {
		return
	}
	m, fault := message.Parse(data)
	fault = cmp.Or(source.Fault, fault)
	passing := !m.IsRequest() && m.Status < 300
	c.loop.do(func() {
		in := arrival{Message: m, link: link{Flow: source.Flow, connection: source.Connection}, size: len(data), overloaded: source.Overloaded}
		if m.IsRequest() {
			in.senders = c.locator.directory().senders(source)
			in.link.userAgent = len(in.senders) == 0
			in.link.untrusted = in.link.userAgent || anyUntrusted(in.senders)
		}
		c.handle(in, fault)
	})
	// A failure may wait for other branches. Whoever keeps any other response has cloned it.
	if passing {
		m.Release()
	}
}

// Undelivered implements transport.Receiver.
func (c *Core) Undelivered(ticket uint64, cause error) {
	c.loop.do(func() {
		if t := c.transactions.clients[clientKey(ticket)]; t != nil {
			t.undelivered(cause)
		}
	})
}

func anyUntrusted(peers []*snapshot.Peer) bool {
	return slices.ContainsFunc(peers, func(peer *snapshot.Peer) bool { return peer.Untrusted })
}

func (c *Core) handle(in arrival, fault *message.Fault) {
	top, answerable := in.TopVia()
	switch {
	case fault != nil && (!answerable || !in.IsRequest()):
		c.refuse(in, Malformed)
	case in.IsRequest():
		c.handleRequest(in, top, fault)
	default:
		taken := c.transactions.matchResponse(in.Message, top) || c.replicas.passResponse(in, top)
		if !taken {
			c.refuse(in, Stray) // RFC 6026 §7.3
		}
	}
}

func (c *Core) handleRequest(in arrival, top message.Hop, fault *message.Fault) {
	key := c.transactions.serverKeyOf(in.Message, top)
	if !in.link.internal {
		in.StampSource(top, in.link.Remote)
		in.link = c.returnLink(in.link, top)
	}
	if len(in.senders) > 0 && !in.link.internal && c.self.protocol(in.link) == snapshot.TLS && in.link.ServerName == "" && fault == nil {
		c.aliases.note(in, top)
	}
	s := c.transactions.servers[key]
	if s != nil && in.link.userAgent && s.link.Remote.Addr() != in.link.Remote.Addr() {
		s = nil
	}
	welcome := !in.link.userAgent || c.policy.ServesHandsets != nil && c.policy.ServesHandsets(c.locator.peers.routing)
	taken := false
	switch {
	case fault != nil:
		c.refuseStatelessly(in, key, Malformed, fault.Status, fault.Reason)
		return
	case s != nil:
		taken = s.absorb(in)
	case welcome && !in.link.internal:
		taken = c.replicas.passRequest(in, key)
	}
	switch {
	case taken:
	case in.Method == message.Ack && in.ToTag == key.tag():
		// It acknowledges a refusal that kept no state.
	case !welcome || in.link.userAgent && in.Method != message.Ack && c.transactions.servers[key] != nil:
		c.refuseStatelessly(in, key, Stranger, 403, "Forbidden")
	case in.Method == message.Cancel:
		c.refuseStatelessly(in, key, Stray, 481, "Call/Transaction Does Not Exist")
	default:
		c.screen(in.link, in.Message, in.senders...)
		priority := c.priorityOf(in)
		if why := c.limiter.shortage(in, priority); why != "" {
			c.shed(in, key, why)
		} else {
			c.begin(in, key, priority)
		}
	}
}

// returnLink picks the port that responses go to. Their address is always the request's source, whatever
// its Via says, so that nobody can aim them at a third party.
func (c *Core) returnLink(l link, top message.Hop) link {
	protocol := c.self.protocol(l)
	port := cmp.Or(top.Port, transport.DefaultPort(protocol))
	switch {
	case protocol != snapshot.UDP:
		l.reconnectPort = port
	case top.Params.Has("rport") || port == l.Remote.Port() || l.userAgent && (isBehindNAT(top, l.Remote) || c.isKeptOpen(l)):
	default:
		l.Remote, l.sourcePort = netip.AddrPortFrom(l.Remote.Addr(), port), l.Remote.Port()
	}
	return l
}

// isBehindNAT reports whether the port in a Via means nothing on this side, since its address is not the sender's either.
func isBehindNAT(top message.Hop, source netip.AddrPort) bool {
	claimed, isIP := message.IP(top.Host)
	return isIP && claimed != source.Addr().WithZone("")
}

func (c *Core) refuse(in arrival, refusal Refusal) {
	if refusal != Overload { // a new request that is shed has been weighed already
		c.limiter.mix.addOther(in.size)
	}
	c.env.Observer.Refused(refusal)
	if monitor := c.env.Monitor; monitor != nil {
		monitor.TurnedAway(in.Message, c.locator.peers.routing, in.link.Remote, refusal)
	}
	if log := c.env.Log.V(1); log.Enabled() {
		log.Info("refused a message", "reason", refusal, "remote", in.link.Remote, "callID", in.CallID)
	}
}

// refuseStatelessly answers once and remembers nothing, so a flood costs no memory and gets no echo.
func (c *Core) refuseStatelessly(in arrival, key serverKey, refusal Refusal, status int, reason string) {
	c.refuse(in, refusal)
	if in.Method != message.Ack {
		c.sender.send(in.link, c.sender.encode(in.Response(status, reason, key.tag())))
	}
}

func (c *Core) isKeptOpen(l link) bool {
	for _, role := range c.policy.Roles {
		if keeper, is := role.(FlowKeeper); is && keeper.Holds(c.self.flowOf(l)) {
			return true
		}
	}
	return false
}
