package proxy

import (
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/counted"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// ends says between which two neighbours one of our Record-Route entries stands. It is the entry's tf parameter,
// which the dialog's token signs.
type ends struct {
	caller, callee end
	// unnamed is true of version 1, which has only a user agent's flow.
	unnamed bool
}

// end is our neighbour on one side of a dialog. The zero value is another role of this router.
type end struct {
	// flow is set for a user agent.
	flow Flow
	neighbour
	// An untrusted end must send its requests by this route, and those that could start something to this target.
	untrusted bool
	route     digest
	endTarget
}

type endTarget struct {
	target digest
	// id tells an end's dialog from another that it has given the same Call-ID and tags.
	id digest
}

// neighbour names the peer at an end.
type neighbour struct {
	// peer is the one that the first request came from or went to.
	peer digest
	// A trusted peer may stay out of the dialog. next then names the peer that is our neighbour in it, or its host.
	next digest
}

// digest stands for a text in a token. It is zero for none.
type digest uint64

// digestOf is for what a neighbour chooses. 49 bits are too many to search for a second text with the same digest.
func digestOf(text []byte) digest {
	sum := sha256.Sum256(text)
	return digest(binary.BigEndian.Uint64(sum[:])>>15 | hostDigest)
}

// hostDigest is set in all but the shorter digests of peers' names.
const hostDigest = 1 << 48

func digestOfPeer(peer *snapshot.Peer) digest {
	return digest(crc32.ChecksumIEEE([]byte(peer.Name))>>4 | 1)
}

func digestOfHost(uri message.URI) digest {
	return digestOf([]byte(hostPort{canonicalHost(uri.Host), uri.Port}.String()))
}

// digestOfTarget is zero for a URI that names no user, and so can start nothing.
func digestOfTarget(uri message.URI) digest {
	if uri.User == "" {
		return 0
	}
	query, _ := queryFor(uri)
	return digestOf([]byte(message.Unescape(uri.User) + "@" + query.Host))
}

// digestOfRoute takes in tokens as well as hosts, so that entries of two dialogs cannot be put together.
func digestOfRoute(route []string) digest {
	if len(route) == 0 {
		return 0
	}
	var hosts []byte
	for _, value := range route {
		entry, _ := message.ParseAddress(value)
		query, _ := queryFor(entry.URI)
		hosts = binary.BigEndian.AppendUint16(counted.Append(hosts, []byte(query.Host)), query.Port)
		hosts = counted.Append(hosts, []byte(strings.ToLower(entry.URI.Params.Get(tokenParameter))))
	}
	return digestOf(hosts)
}

func (e *end) hasFlow() bool { return e.flow.Protocol != "" }

func (e *end) isInternal() bool { return !e.hasFlow() && e.peer == 0 && e.next == 0 }

func (e *neighbour) names(peer *snapshot.Peer) bool {
	name := digestOfPeer(peer)
	return name == e.peer || name == e.next
}

// isRenamed reports whether the end names a peer that is no more. Its calls must still be able to end.
func (e *neighbour) isRenamed(routing *snapshot.Snapshot) bool {
	return slices.ContainsFunc([]digest{e.peer, e.next}, func(name digest) bool {
		return name != 0 && name < hostDigest &&
			!slices.ContainsFunc(routing.Peers, func(peer snapshot.Peer) bool { return digestOfPeer(&peer) == name })
	})
}

// sides returns the end that a request is from, and the one that it is for.
func (e *ends) sides(fromCaller bool) (from, to *end) {
	if fromCaller {
		return &e.caller, &e.callee
	}
	return &e.callee, &e.caller
}

// The parameter's first letter says which end is a user agent. Its flow comes next. That is all of version 1, whose
// readers pass over the rest, so both releases can route a call during an upgrade.
const (
	callingSide, calledSide, neitherSide = 'a', 'b', 'c'
	endsVersion                          = 2
)

// These say which of an end's fields follow.
const (
	hasPeer = 1 << iota
	hasNext
	hasRoute
	hasTarget
	hasID
	hasOwner
	isUntrusted
)

func (e *ends) encode() string {
	side, data := byte(neitherSide), make([]byte, 0, 96)
	if e.caller.hasFlow() {
		side, data = callingSide, e.caller.flow.Append(data)
	} else if e.callee.hasFlow() {
		side, data = calledSide, e.callee.flow.Append(data)
	}
	data = e.callee.append(e.caller.append(append(data, endsVersion)))
	return string(token.AppendEncoded(append(make([]byte, 0, 160), side), data))
}

func (e *end) append(to []byte) []byte {
	at := len(to)
	to = append(to, 0)
	for i, field := range [...]digest{e.peer, e.next, e.route, e.target, e.id} {
		if field != 0 {
			to[at] |= hasPeer << i
			to = binary.AppendUvarint(to, uint64(field))
		}
	}
	if e.flow.owner != "" {
		to[at] |= hasOwner
		to = counted.Append(to, []byte(e.flow.owner))
	}
	if e.untrusted {
		to[at] |= isUntrusted
	}
	return to
}

// decodeEnds reads a parameter whose signature has been checked.
func decodeEnds(parameter string) (e ends) {
	if parameter == "" {
		return ends{unnamed: true}
	}
	data, _ := token.AppendDecoded(make([]byte, 0, 96), parameter[1:])
	switch parameter[0] {
	case callingSide:
		e.caller.flow, data, _ = CutFlow(data)
	case calledSide:
		e.callee.flow, data, _ = CutFlow(data)
	}
	e.unnamed = len(data) == 0
	if !e.unnamed {
		e.callee.cut(e.caller.cut(data[1:]))
	}
	return e
}

func (e *end) cut(data []byte) (rest []byte) {
	if len(data) == 0 {
		return nil
	}
	fields, rest := data[0], data[1:]
	for i, field := range [...]*digest{&e.peer, &e.next, &e.route, &e.target, &e.id} {
		if fields&(hasPeer<<i) != 0 {
			var number uint64
			number, rest = counted.CutNumber(rest)
			*field = digest(number)
		}
	}
	if fields&hasOwner != 0 {
		var owner []byte
		owner, rest = counted.Cut(rest)
		e.flow.owner = string(owner)
	}
	e.untrusted = fields&isUntrusted != 0
	return rest
}
