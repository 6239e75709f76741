package proxy

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/counted"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// A peer that has opened a TLS connection to us may accept none itself, so requests to it use that one (RFC 5923).

const (
	// aliasLifetime outlasts a call in which the peer says nothing.
	aliasLifetime = 12 * time.Hour
	// maxAliases is for each peer. The oldest makes way.
	maxAliases = 32
)

type aliasTable struct {
	self     *identity
	sender   *sender
	replicas *replicas
	// byPeer has the newest first.
	byPeer map[string][]alias
}

// alias is a connection from a peer, to any replica.
type alias struct {
	flow Flow
	// sentBy is what the peer calls itself in Via.
	sentBy hostPort
	// asked means that the Via had the alias parameter. Without it, the connection is only the last resort.
	asked bool
}

func (t *aliasTable) note(in arrival, top message.Hop) {
	a := alias{t.self.flowOf(in.link), hostPort{canonicalHost(top.Host), in.link.reconnectPort}, top.Params.Has("alias")}
	t.sender.keepOpen(a.flow, aliasLifetime)
	for _, peer := range in.senders {
		if t.add(peer.Name, a) {
			for _, other := range t.replicas.others {
				t.replicas.tell(other, noteAlias, a.encode(peer.Name))
			}
		}
	}
}

func (t *aliasTable) add(peer string, a alias) (isNew bool) {
	known := t.byPeer[peer]
	if slices.ContainsFunc(known, func(other alias) bool { return other.flow == a.flow && (other.asked || !a.asked) }) {
		return false
	}
	a.sentBy.host = strings.Clone(a.sentBy.host)
	known = slices.DeleteFunc(known, func(other alias) bool { return other.flow == a.flow })
	t.byPeer[peer] = slices.Insert(known[:min(len(known), maxAliases-1)], 0, a)
	return true
}

func (t *aliasTable) forget(closed hop) {
	name := closed.peer.Name
	t.byPeer[name] = slices.DeleteFunc(t.byPeer[name], func(a alias) bool { return a.flow.connection == closed.connection })
}

// announce tells a replica that has just appeared of our connections.
func (t *aliasTable) announce(to *replica) {
	for peer, aliases := range t.byPeer {
		for _, a := range slices.Backward(aliases) {
			if a.flow.replica == t.self.replica {
				t.replicas.tell(to, noteAlias, a.encode(peer))
			}
		}
	}
}

func (a alias) encode(peer string) []byte {
	note := counted.Append(counted.Append(a.flow.Append(nil), []byte(peer)), []byte(a.sentBy.host))
	note = append(note, byte(a.sentBy.port>>8), byte(a.sentBy.port), 0)
	if a.asked {
		note[len(note)-1] = 1
	}
	return note
}

func (t *aliasTable) read(note []byte) {
	flow, rest, valid := CutFlow(note)
	peer, rest := counted.Cut(rest)
	host, rest := counted.Cut(rest)
	if valid && len(rest) >= 3 {
		t.add(string(peer), alias{flow, hostPort{string(host), uint16(rest[0])<<8 | uint16(rest[1])}, rest[2] == 1})
	}
}

// addAliases adds the connections that the branch's peers have opened to us.
func (b *Branch) addAliases() {
	c := b.call.core
	peer := b.peerOfDialog()
	if peer == nil {
		b.hops = c.aliases.around(b.hops)
		return
	}
	next, _ := nextHop(b.request)
	query, _ := queryFor(next)
	aliases, fit := bestAliases(c.aliases.byPeer[peer.Name], query, b.hops)
	canConnect := slices.ContainsFunc(b.hops, func(to hop) bool { return c.self.protocol(to.link) == snapshot.TLS })
	var first, last []hop
	for _, a := range aliases {
		if a.asked && fit == sameAddress || fit >= sameHost && !canConnect {
			first = append(first, c.aliases.hopOver(a, hop{peer: peer}))
		} else {
			last = append(last, c.aliases.hopOver(a, hop{peer: peer}))
		}
	}
	b.hops = slices.Concat(first, b.hops, last)
}

// peerOfDialog returns the peer that a dialog reached on TLS, unless the request is addressed to another. Its connections will do
// whatever its Contact says, which may be a private address or a port that it only dials from.
func (b *Branch) peerOfDialog() *snapshot.Peer {
	if !b.target.overTLS || b.target.Flow.Protocol != "" {
		return nil
	}
	call := b.call
	name := b.target.neighbour.peer
	if next := b.target.neighbour.next; next != 0 && next < hostDigest {
		name = next
	}
	i := slices.IndexFunc(call.Routing.Peers, func(peer snapshot.Peer) bool { return digestOfPeer(&peer) == name })
	if i < 0 || call.Routing.Peers[i].Excluded {
		return nil
	}
	peer := &call.Routing.Peers[i]
	next, _ := nextHop(b.request)
	addressed := call.peersOf(next)
	if call.IsOurs(next) || len(addressed) > 0 && !slices.Contains(addressed, peer) ||
		slices.ContainsFunc(b.hops, func(to hop) bool { return to.peer != peer }) {
		return nil
	}
	return peer
}

// How well a connection fits the address that a request is for.
const (
	samePeer = iota
	sameHost
	sameAddress
)

// bestAliases picks the connections of the node that a request is for, where a peer has several.
func bestAliases(aliases []alias, query transport.Query, hops []hop) (best []alias, bestFit int) {
	addresses := []hostPort{{query.Host, cmp.Or(query.Port, transport.DefaultPort(snapshot.TLS))}}
	for _, to := range hops {
		addresses = append(addresses, hostPort{to.Remote.Addr().String(), to.Remote.Port()})
	}
	for _, a := range aliases {
		fit := a.fit(addresses)
		if fit > bestFit {
			best, bestFit = nil, fit
		}
		if fit == bestFit {
			best = append(best, a)
		}
	}
	return best, bestFit
}

func (a alias) fit(addresses []hostPort) (fit int) {
	for _, address := range addresses {
		switch {
		case address.host != a.sentBy.host && address.host != a.flow.Remote.Addr().String():
		case address.port == a.sentBy.port || address.port == a.flow.Remote.Port():
			return sameAddress
		default:
			fit = sameHost
		}
	}
	return fit
}

// around adds the connections that stand for a branch's addresses: first those that were offered, and last the others.
func (t *aliasTable) around(hops []hop) []hop {
	var first, last []hop
	for _, to := range hops {
		if to.peer == nil || t.self.protocol(to.link) != snapshot.TLS {
			continue
		}
		name := hostPort{to.ServerName, to.Remote.Port()}
		for _, a := range t.byPeer[to.peer.Name] {
			if a.sentBy.port != name.port || a.sentBy != name && a.flow.Remote.Addr() != to.Remote.Addr() {
				continue
			}
			if a.asked {
				first = append(first, t.hopOver(a, to))
			} else {
				last = append(last, t.hopOver(a, to))
			}
		}
	}
	if first == nil && last == nil {
		return hops
	}
	return slices.Concat(first, hops, last)
}

// named returns the connections of peers that call themselves by a name, which DNS need not know.
func (t *aliasTable) named(query transport.Query, peers []*snapshot.Peer, accept func(*snapshot.Peer) bool) (hops []hop) {
	for _, peer := range peers {
		for _, a := range t.byPeer[peer.Name] {
			if a.sentBy.host == query.Host && accept(peer) {
				hops = append(hops, t.hopOver(a, hop{peer: peer}))
			}
		}
	}
	return hops
}

func (t *aliasTable) hopOver(a alias, in hop) hop {
	l, _ := t.self.linkTo(a.flow)
	l.userAgent, l.alias, l.untrusted = false, true, in.peer.Untrusted
	return hop{link: l, peer: in.peer, sentBy: &a.sentBy}
}
