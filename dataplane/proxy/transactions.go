package proxy

import (
	"crypto/sha256"
	"encoding/binary"
	"net/netip"
	"strings"

	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// transactions are those in memory, of both sides.
type transactions struct {
	servers map[serverKey]*server
	clients map[clientKey]*client
	// unanswered counts the server transactions that have sent no final response.
	unanswered int
	// busyAt is when a request other than a ping was last answered.
	busyAt clock.Time
	spares spares
	buffer []byte
}

// serverKeyOf goes beyond RFC 3261 §17.2.3 by adding Call-ID, CSeq and the From tag. That costs a
// compliant client nothing, and tells apart the requests of one whose branches are missing or not unique.
func (all *transactions) serverKeyOf(request *message.Message, top message.Hop) serverKey {
	method := request.Method
	if method == message.Ack || method == message.Cancel {
		method = message.Invite
	}
	key := binary.BigEndian.AppendUint32(all.buffer[:0], request.Sequence)
	key = binary.BigEndian.AppendUint16(key, top.Port)
	for _, part := range [...]string{method, strings.ToLower(top.Host), top.Params.Get("branch"), request.CallID, request.FromTag} {
		key = append(append(key, part...), '\n')
	}
	all.buffer = key
	sum := sha256.Sum256(key)
	return serverKey(sum[:])
}

func (all *transactions) matchResponse(response *message.Message, top message.Hop) bool {
	t := all.clients[clientKeyOf(top, response.Method)]
	if t == nil || t.method != response.Method {
		return false
	}
	t.receive(response)
	return true
}

func (all *transactions) busyFlows() map[netip.AddrPort]bool {
	busy := map[netip.AddrPort]bool{}
	for _, s := range all.servers {
		if s.link.userAgent && s.state == serverProceeding {
			busy[s.link.Remote] = true
		}
	}
	for _, t := range all.clients {
		if t.link.userAgent && t.state < clientCompleted {
			busy[t.link.Remote] = true
		}
	}
	return busy
}
