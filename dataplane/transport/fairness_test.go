package transport

import (
	"bytes"
	"net"
	"net/netip"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-logr/logr"
)

// tally screens a socket whose one peer is at peerIP, and counts what becomes of its datagrams.
type tally struct {
	*host
	read   map[netip.Addr]int
	unread int
}

func (*tally) IsNeighbour(remote netip.AddrPort) bool { return remote.Addr() == peerIP }
func (c *tally) Unread()                              { c.unread++ }
func (c *tally) Receive(source Source, _ []byte)      { c.read[source.Remote.Addr()]++ }

func talliedReader(now *time.Time) (*datagramReader, *tally) {
	counts := &tally{read: map[netip.Addr]int{}}
	return &datagramReader{sockets: &Sockets{receiver: counts, Screen: counts, now: func() time.Time { return *now }}}, counts
}

// saturatedReader has been busy for so long that it limits strangers' rate, on a clock where each message takes a millisecond.
func saturatedReader() (deliver func(from netip.Addr), reader *datagramReader, counts *tally) {
	now := time.Unix(0, 0)
	reader, counts = talliedReader(&now)
	deliver = func(from netip.Addr) {
		now = now.Add(time.Millisecond)
		reader.deliver([]byte(request), netip.AddrPortFrom(from, 5060))
	}
	for range overloadMessages - 1 {
		deliver(floodIP)
	}
	return deliver, reader, counts
}

var floodIP = netip.MustParseAddr("192.0.2.1")

func TestASaturatedSocketDropsOnlyTheFlood(t *testing.T) {
	deliver, reader, counts := saturatedReader()
	if counts.unread != 0 {
		t.Fatalf("%d datagrams of a mere burst were dropped", counts.unread)
	}
	const handsets = 40
	for n := range byte(handsets) {
		for range 100 {
			deliver(floodIP)
		}
		deliver(peerIP)
		deliver(netip.AddrFrom4([4]byte{198, 51, 100, n}))
	}
	// A handset can be in the flood's group.
	if heard := len(counts.read) - 2; counts.read[peerIP] != handsets || heard < handsets*3/4 || counts.unread < 99*handsets {
		t.Errorf("%d of the peer's datagrams and %d handsets' were read, and %d were dropped", counts.read[peerIP], heard, counts.unread)
	}
	reader.queue.emptied()
	counts.unread = 0
	for range saturated {
		deliver(floodIP)
	}
	if counts.unread != 0 {
		t.Errorf("%d were dropped after the socket had been empty", counts.unread)
	}
}

func TestAFewHugeDatagramsSaturateASocket(t *testing.T) {
	now := time.Unix(0, 0)
	reader, counts := talliedReader(&now)
	const flood = 200
	for n := range byte(flood) {
		now = now.Add(2 * time.Millisecond)
		reader.deliver(bytes.Repeat([]byte("x"), 60000), netip.AddrPortFrom(netip.AddrFrom4([4]byte{198, 51, 100, n}), 5060))
	}
	reader.deliver([]byte(request), netip.AddrPortFrom(floodIP, 5060))
	if counts.unread < flood/2 || counts.read[floodIP] != 1 {
		t.Errorf("%d huge datagrams were dropped, and %d small one was read", counts.unread, counts.read[floodIP])
	}
}

func TestWhatWaitsSaturatesASocketBeforeMuchHasBeenRead(t *testing.T) {
	for _, c := range []struct {
		name           string
		held, capacity uint32
		wantRead       int
	}{
		{"a burst in a small buffer", 300 << 10, 400 << 10, 100},
		{"a burst in a large one", 3 << 20, 8 << 20, 100},
		{"a large one that is filling", 5 << 20, 8 << 20, perGroup},
	} {
		reader, counts := talliedReader(new(time.Unix(0, 0)))
		reader.limiter.fromPeers = 1000 // from an earlier run
		reader.gauge(c.held, c.capacity)
		for range 100 {
			reader.deliver([]byte(request), netip.AddrPortFrom(floodIP, 5060))
		}
		if got := counts.read[floodIP]; got != c.wantRead {
			t.Errorf("with %s, %d datagrams were read, want %d", c.name, got, c.wantRead)
		}
	}
}

func TestPeersWhoSaturateASocketDoNotShutHandsetsOut(t *testing.T) {
	deliver, _, counts := saturatedReader()
	for range 10000 {
		deliver(peerIP)
		deliver(floodIP)
	}
	if counts.unread != 0 {
		t.Errorf("%d datagrams were dropped", counts.unread)
	}
}

// overtaking has a peer send once strangers are being served, and counts the strangers who still go ahead.
type overtaking struct {
	*host
	peer        net.Conn
	begun, sent atomic.Bool
	ahead       atomic.Int64
	result      chan int64
}

func (o *overtaking) Receive(source Source, _ []byte) {
	switch {
	case source.Remote.Addr() == peerIP:
		o.result <- o.ahead.Load()
	case o.sent.Load():
		o.ahead.Add(1)
	case !o.begun.Swap(true):
		must(o.peer.Write([]byte(request)))
		o.sent.Store(true)
	}
}

func TestAPeerOvertakesStrangersConnections(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the order of events is epoll's")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const strangers = 900
	h := &host{Sockets: must(Listen(must(ParseListeners("tcp://127.0.0.1:0")), nil, logr.Discard())), t: t}
	h.IsPeer = func(remote netip.AddrPort) bool { return remote.Addr() == peerIP }
	h.now = func() time.Time { return time.Unix(0, 0) }
	peer := h.dial()
	for range strangers {
		must(h.dialAsStranger().Write([]byte(request)))
	}
	receiver := &overtaking{host: h, peer: peer, result: make(chan int64, 1)}
	h.Serve(receiver)
	defer h.Close()
	if ahead := await(t, receiver.result); ahead > strangers/6 {
		t.Errorf("%d strangers were served while the peer waited", ahead)
	}
}
