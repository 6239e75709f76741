//go:build !386 && !s390x

package transport

import (
	"net/netip"
	"strconv"
	"testing"

	"github.com/go-logr/logr"
)

// answerer sends its answers while it handles a datagram, from one buffer as the proxy does.
type answerer struct {
	*host
	answer func(n int, from Flow) Packet
	count  int
}

func (a answerer) Receive(source Source, _ []byte) {
	var buffer []byte
	for n := range a.count {
		packet := a.answer(n, source.Flow)
		buffer = strconv.AppendInt(buffer[:0], int64(n), 10)
		packet.Data = buffer
		if err := a.Send(packet); err != nil {
			a.t.Errorf("answer %d was not held: %v", n, err)
		}
	}
}

func TestHeldDatagramsLeaveInOrderAroundThoseThatCannot(t *testing.T) {
	h := &host{Sockets: must(Listen(must(ParseListeners("udp://127.0.0.1:0")), nil, logr.Discard())), t: t, undelivered: make(chan uint64, 64)}
	// The kernel refuses port 0, and an IPv6 address on this socket.
	astray := map[int]string{0: "127.0.0.1:0", 5: "[::1]:5060", batchSize: "127.0.0.1:0", batchSize + 1: "127.0.0.1:0"}
	const count = 3*batchSize + 1
	h.Serve(answerer{h, func(n int, from Flow) Packet {
		if address, lost := astray[n]; lost {
			from.Remote = netip.MustParseAddrPort(address)
		}
		return Packet{Flow: from, Ticket: uint64(n + 1)}
	}, count})
	defer h.Close()
	asker := listen(t, "udp://127.0.0.1:0", nil)
	for range 2 {
		asker.send(Packet{Flow: Flow{Remote: h.address()}}, request)
		for n := range count {
			if _, lost := astray[n]; !lost {
				asker.expect(strconv.Itoa(n))
			} else if ticket := await(t, h.undelivered); ticket != uint64(n+1) {
				t.Fatalf("ticket %d came back for answer %d", ticket, n)
			}
		}
	}
}
