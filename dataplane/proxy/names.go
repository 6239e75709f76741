package proxy

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	// minTTL is also how soon a failed or empty lookup is repeated.
	minTTL = 5 * time.Second
	// maxNames bounds the names that requests can make us look up.
	maxNames = 10000
)

// nameCache holds what DNS has said. A name in use is refreshed before a call needs it, and keeps its last
// answer while DNS is down.
type nameCache map[transport.Query]*name

type name struct {
	locator *locator
	timer   clock.Timer
	query   transport.Query
	servers []transport.Server
	// answered is false until the first lookup ends.
	answered bool
	waiting  []func()
	// watched names are peers' endpoints. Others are forgotten when they have not been used for a while.
	watched bool
	usedAt  clock.Time
}

func queryOf(endpoint snapshot.Endpoint) transport.Query {
	return transport.Query{Host: endpoint.Host, Port: endpoint.Port, Protocol: endpoint.Protocol}
}

// literal answers a query whose host is an IP address.
func literal(query transport.Query) (_ snapshot.Protocol, _ netip.AddrPort, isIP bool) {
	ip, isIP := message.IP(query.Host)
	protocol := cmp.Or(query.Protocol, snapshot.UDP)
	return protocol, netip.AddrPortFrom(ip, cmp.Or(query.Port, transport.DefaultPort(protocol))), isIP
}

// known returns the servers of a query as far as they are known now.
func (n nameCache) known(query transport.Query) []transport.Server {
	if protocol, address, isIP := literal(query); isIP {
		return []transport.Server{{Protocol: protocol, Addresses: []netip.AddrPort{address}}}
	}
	if entry := n[query]; entry != nil {
		return entry.servers
	}
	return nil
}

// pending returns the name whose first answer a query must wait for, or nil.
func (l *locator) pending(query transport.Query) *name {
	if _, isIP := message.IP(query.Host); isIP || l.names[query] == nil && len(l.names) >= maxNames {
		return nil
	}
	entry := l.name(query)
	entry.usedAt = l.loop.now
	if entry.answered {
		return nil
	}
	return entry
}

func (l *locator) name(query transport.Query) *name {
	entry := l.names[query]
	if entry == nil {
		entry = &name{locator: l, query: query}
		l.names[query] = entry
		entry.lookUp()
	}
	return entry
}

// watchNames keeps the peers' names resolved, since their addresses decide whom we trust.
func (l *locator) watchNames(routing *snapshot.Snapshot) {
	for _, entry := range l.names {
		entry.watched = false
	}
	for _, peer := range routing.Peers {
		for _, endpoint := range peer.Endpoints {
			if _, isIP := message.IP(endpoint.Host); !isIP {
				l.name(queryOf(endpoint)).watched = true
			}
		}
	}
}

func (n *name) lookUp() {
	n.locator.resolver.Resolve(n.query, func(answer transport.Answer) {
		n.locator.loop.do(func() { n.learn(answer) })
	})
}

func (n *name) learn(answer transport.Answer) {
	l := n.locator
	ttl := max(answer.TTL, minTTL)
	if answer.Err != nil || len(answer.Servers) == 0 {
		ttl = minTTL
		if n.watched {
			l.log.Info("a peer's name did not resolve; check the name and the DNS servers", "name", n.query.Host, "cause", answer.Err)
		}
	}
	if answer.Err == nil || len(n.servers) == 0 {
		n.servers = answer.Servers
		l.peers.stale = l.peers.stale || n.watched
	}
	l.loop.deferred = append(l.loop.deferred, n.waiting...)
	n.answered, n.waiting = true, nil
	l.loop.timers.Set(&n.timer, l.loop.now+ttl, n)
}

// Expire refreshes the name, or forgets it.
func (n *name) Expire() {
	if n.watched || len(n.servers) > 0 && n.locator.loop.now-n.usedAt < time.Hour {
		n.lookUp()
	} else {
		delete(n.locator.names, n.query)
	}
}
