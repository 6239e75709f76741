package transport

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/certtest"
)

func TestOnlyALastingBacklogIsOverload(t *testing.T) {
	var queue backlog
	now := time.Unix(0, 0)
	// run takes messages with no break, and returns how many came under overload.
	run := func(messages int, each time.Duration) (overloaded int) {
		for range messages {
			now = now.Add(each)
			if queue.take(1, func() time.Time { return now }) {
				overloaded++
			}
		}
		queue.emptied()
		return overloaded
	}
	for _, step := range []struct {
		name           string
		messages       int
		each           time.Duration
		wantOverloaded int
	}{
		{"a burst", 5000, 10 * time.Microsecond, 0},
		{"a pause of ours", 500, time.Millisecond, 0},
		{"a lasting backlog", 3000, 100 * time.Microsecond, 3001 - overloadMessages},
		{"a short run just after", tolerated - 1, time.Microsecond, 0},
		{"a longer one", 1000, 900 * time.Microsecond, 1001 - tolerated},
		{"a calm second", 1, overloadHoldTime, 0},
		{"the same run after that", 1000, 900 * time.Microsecond, 0},
	} {
		if got := run(step.messages, step.each); got != step.wantOverloaded {
			t.Errorf("in %s, %d messages came under overload, want %d", step.name, got, step.wantOverloaded)
		}
	}
}

// slowHost has a clock on which each message takes a millisecond.
func slowHost(t *testing.T, address string, credentials *Credentials, awaitTurn func()) *host {
	t.Helper()
	var readings atomic.Int64
	return listen(t, address, credentials, func(h *host) {
		h.received = make(chan delivery)
		h.AwaitTurn, h.now = awaitTurn, func() time.Time { return time.UnixMilli(readings.Add(1)) }
	})
}

func TestABacklogIsSeenUnderTLS(t *testing.T) {
	authority := certtest.Authority(t)
	secrets := credentials(authority.Issue(t, "127.0.0.1"), authority)
	h := slowHost(t, "tls://127.0.0.1:0", secrets, nil)
	// A small window would empty the socket while the sender still had more.
	must(0, must(h.sockets[0].streams.SyscallConn()).Control(func(fd uintptr) {
		must(0, syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_RCVBUF, 200<<10))
	}))
	conn := tls.Client(h.dial(), secrets.clientConfig("127.0.0.1"))
	// The first read and the last may each be short of a buffer, and what they bring is no part of the run.
	const count, short = 2 * overloadMessages, "A\r\nl: 0\r\n\r\n"
	overloaded := false
	// TCP's slow start can let the socket run empty too.
	for round := 0; round < 5 && !overloaded; round++ {
		for range count / 20 {
			must(conn.Write([]byte(strings.Repeat(short, 20))))
		}
		for range count {
			overloaded = h.expect(short).Overloaded || overloaded
		}
	}
	if !overloaded {
		t.Error("no message came under overload")
	}
	must(conn.Write([]byte(request)))
	h.expect(request) // the last read before it may have been a full one
	must(conn.Write([]byte(request)))
	if h.expect(request).Overloaded {
		t.Error("the overload outlasted the backlog")
	}
}

func TestABacklogIsSeenAcrossConnectionsThatAreEachQuiet(t *testing.T) {
	probing, turn := make(chan struct{}, 1), make(chan struct{})
	h := slowHost(t, "tcp://127.0.0.1:0", nil, func() {
		select {
		case probing <- struct{}{}:
		default:
		}
		<-turn
	})
	defer close(turn)
	conns := []net.Conn{h.dial(), h.dial(), h.dial()}
	exchange := func(count int) (last Source) {
		for n := range count {
			must(conns[n%len(conns)].Write([]byte(request)))
			last = h.expect(request)
		}
		return last
	}
	exchange(maxAheadOfProbe)
	await(t, probing)
	if !exchange(overloadMessages).Overloaded {
		t.Error("a probe that all these messages overtook showed no overload")
	}
	turn <- struct{}{}
	await(t, probing)
	if !exchange(1).Overloaded {
		t.Error("the late probe ended the overload")
	}
	turn <- struct{}{}
	for exchange(1).Overloaded { // until the prompt probe has been counted
		if h.now().UnixMilli() > 10*overloadMessages {
			t.Fatal("a prompt probe did not end the overload")
		}
	}
}

func TestDatagramsThatQueueUpAllComeInOrder(t *testing.T) {
	h, sender := listen(t, "udp://127.0.0.1:0", nil), listen(t, "udp://127.0.0.1:0", nil)
	for _, count := range []int{1, 15, 16, 17, 32, 100} {
		for i := range count {
			sender.send(Packet{Flow: Flow{Remote: h.address()}}, strings.Repeat("x", i+1))
		}
		for i := range count {
			h.expect(strings.Repeat("x", i+1))
		}
	}
}

var peerIP = netip.MustParseAddr("127.0.0.1")

func knowPeer(h *host) {
	h.IsPeer = func(remote netip.AddrPort) bool { return remote.Addr() == peerIP }
}

// hostWithStrangers takes 127.0.0.1 for a peer, and has strangers who have used up this much.
func hostWithStrangers(t *testing.T, strangers, bytes int) *host {
	t.Helper()
	return listen(t, "tcp://127.0.0.1:0", nil, knowPeer, func(h *host) { h.strangers, h.strangersBytes = strangers, bytes })
}

func (h *host) dialAsStranger() *net.TCPConn {
	conn := must(net.DialTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 2)}, net.TCPAddrFromAddrPort(h.address())))
	h.t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(30 * time.Second))
	return conn
}

func expectClosed(t *testing.T, conn net.Conn) {
	t.Helper()
	var timeout net.Error
	if _, err := io.ReadAll(conn); errors.As(err, &timeout) && timeout.Timeout() {
		t.Error("the connection stayed open")
	}
}

func TestStrangersConnectionsLeaveRoomForPeers(t *testing.T) {
	h := hostWithStrangers(t, maxStrangers-1, 0)
	must(h.dialAsStranger().Write([]byte(request)))
	h.expect(request)
	expectClosed(t, h.dialAsStranger())
	must(h.dial().Write([]byte(request)))
	h.expect(request)
}

func TestOneAddressHasOnlySoManyConnections(t *testing.T) {
	h := listen(t, "tcp://127.0.0.1:0", nil, func(h *host) { h.accepted[peerIP] = maxConnectionsPerSource - 1 })
	must(h.dial().Write([]byte(request)))
	h.expect(request)
	expectClosed(t, h.dial())
	must(h.dialAsStranger().Write([]byte(request)))
	h.expect(request)
}

func TestAFullPoolNeitherAcceptsNorDials(t *testing.T) {
	h := listen(t, "tcp://127.0.0.1:0", nil, func(h *host) {
		for n := range maxConnections - 1 {
			h.add(Flow{Listener: n + 1})
		}
	})
	must(h.dial().Write([]byte(request)))
	h.expect(request)
	expectClosed(t, h.dial())
	if err := h.Send(Packet{Flow: Flow{Remote: h.address()}, Data: []byte(request)}); !errors.Is(err, errTooManyConnections) {
		t.Errorf("dialling gave %v", err)
	}
}

func TestStrangersShareTheMemoryBeyondTheirAllowance(t *testing.T) {
	large := "MESSAGE sip:x SIP/2.0\r\nl: 60000\r\n\r\n" + strings.Repeat("x", 60000)
	h := hostWithStrangers(t, 0, strangersShare-100<<10)
	first := h.dialAsStranger()
	for range 3 { // each gives back what it took
		must(first.Write([]byte(large)))
		h.expect(large)
	}

	h = hostWithStrangers(t, 0, strangersShare)
	stranger := h.dialAsStranger()
	must(stranger.Write([]byte(request)))
	if err := h.Send(Packet{Flow: h.expect(request).Flow, Data: []byte(large)}); !errors.Is(err, errBacklog) {
		t.Errorf("queueing a large message gave %v", err)
	}
	_, _ = stranger.Write([]byte(large))
	expectClosed(t, stranger)
	must(h.dial().Write([]byte(large)))
	h.expect(large)
}
