package proxy

import (
	"encoding/binary"
	"net/netip"

	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/counted"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// This file acts on what other replicas send.

const ticketLength = 8

func (r *replicas) Undelivered(uint64, error) {}

func (r *replicas) Receive(source transport.Source, datagram []byte) {
	c := r.core
	c.loop.do(func() {
		from := r.others[source.Remote]
		if from == nil {
			return // it has started, and we will soon be told of it
		}
		notes, signed := c.recorder.signer.CutSignature(replicaPurpose, datagram)
		if !signed {
			c.env.Observer.Refused(BadToken)
			return
		}
		from.aliveUntil = c.loop.now + silenceLimit
		for len(notes) > 0 {
			kind := notes[0]
			var content []byte
			content, notes = counted.Cut(notes[1:])
			r.read(from, kind, content)
		}
	})
}

func (r *replicas) read(from *replica, kind byte, content []byte) {
	c := r.core
	switch {
	case kind <= noteCancel && len(content) >= len(serverKey{}):
		r.readAboutServer(from, kind, serverKey(content), string(content[len(serverKey{}):]))
	case kind == noteUserAgentCancel && len(content) > len(serverKey{}):
		packed, reason := counted.Cut(content[len(serverKey{}):])
		sender, _ := netip.AddrFromSlice(packed)
		if s := c.transactions.servers[serverKey(content)]; s != nil && s.call != nil && s.link.Remote.Addr().WithZone("") == sender {
			s.call.cancel(string(reason))
		}
	case kind == noteMoved:
		if flow, _, valid := CutFlow(content); valid {
			r.noteMove(flow.Remote, from.address)
		}
	case kind == noteAlias:
		c.aliases.read(content)
	case kind == noteResponse:
		if response, fault := message.Parse(content); fault == nil && !response.IsRequest() {
			top, _ := response.TopVia()
			c.transactions.matchResponse(response, top)
		}
	case kind == noteSend && len(content) > ticketLength:
		flow, data, valid := CutFlow(content[ticketLength:])
		if !valid {
			return
		}
		if l, reachable := c.self.linkTo(flow); !reachable || c.sender.transmitHere(l, data, transport.Packet{}) != nil {
			r.tell(from, noteUndelivered, content[:ticketLength])
		}
	case kind == noteUndelivered && len(content) == ticketLength:
		if t := c.transactions.clients[clientKey(binary.BigEndian.Uint64(content))]; t != nil {
			t.undelivered(errFlowGone)
		}
	}
}

func (r *replicas) readAboutServer(from *replica, kind byte, key serverKey, reason string) {
	switch s := r.core.transactions.servers[key]; {
	case kind == noteHolds:
		r.holders[0][key] = from
	case s == nil:
	case kind == noteRepeat:
		s.repeat(s.link)
	case kind == noteAck:
		s.acknowledged()
	case kind == noteCancel && s.call != nil:
		s.call.cancel(reason)
	}
}
