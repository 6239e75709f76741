package transport

import (
	"encoding/hex"
	"errors"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"
)

func (h *host) connectAndSpeak() (*net.TCPConn, Source) {
	conn := h.dial()
	must(conn.Write([]byte(request)))
	return conn, h.expect(request)
}

func TestAQuietConnectionIsClosedUnlessItIsBeingKept(t *testing.T) {
	h := listen(t, "tcp://127.0.0.1:0", nil)
	idle, _ := h.connectAndSpeak()
	kept, source := h.connectAndSpeak()
	h.Keep(source.Flow, source.Connection, time.Hour)
	h.closeIdle(time.Since(h.began) + 59*time.Minute)
	if rest := must(io.ReadAll(idle)); len(rest) > 0 {
		t.Errorf("the idle one got %q", rest)
	}
	must(kept.Write([]byte(request)))
	h.expect(request)

	h.closeIdle(time.Since(h.began) + 61*time.Minute)
	must(io.ReadAll(kept))
}

func TestDisconnectingSendsWhatIsQueuedFirst(t *testing.T) {
	h := listen(t, "tcp://127.0.0.1:0", nil)
	conn, source := h.connectAndSpeak()
	h.send(Packet{Flow: source.Flow}, request)
	h.Disconnect(source.Flow, source.Connection)
	if got := string(must(io.ReadAll(conn))); got != request {
		t.Errorf("it got %q", got)
	}
}

func TestANewConnectionFromTheSamePortIsAnotherConnection(t *testing.T) {
	h := listen(t, "tcp://127.0.0.1:0", nil)
	first, old := h.connectAndSpeak()
	_ = first.SetLinger(0) // a reset frees the port at once
	_ = first.Close()
	for h.Send(Packet{Flow: old.Flow, Existing: true, Data: pong}) == nil {
		time.Sleep(time.Millisecond)
	}
	second := must(net.DialTCP("tcp", net.TCPAddrFromAddrPort(old.Remote), net.TCPAddrFromAddrPort(h.address())))
	defer func() { _ = second.Close() }()
	must(second.Write([]byte(request)))
	if fresh := h.expect(request); fresh.Flow != old.Flow || fresh.Connection == old.Connection {
		t.Errorf("it is %+v, and the first was %+v", fresh, old)
	}
	if err := h.Send(Packet{Flow: old.Flow, Connection: old.Connection, Data: []byte(request)}); !errors.Is(err, net.ErrClosed) {
		t.Errorf("sending on the first one gives %v", err)
	}
}

// The address and the transaction are those of RFC 5769 §2.2.
func TestASTUNKeepAliveIsAnswered(t *testing.T) {
	const transaction = "2112a442b7e7a701bc34d686fa87dfae"
	ping := must(hex.DecodeString("00010000" + transaction))
	if got := hex.EncodeToString(stunBindingResponse(ping, netip.MustParseAddrPort("192.0.2.1:32853"))); got != "0101000c"+transaction+"002000080001a147e112a643" {
		t.Errorf("the answer is %s", got)
	}
	router, handset := listen(t, "udp://127.0.0.1:0", nil), listen(t, "udp://127.0.0.1:0", nil)
	handset.send(Packet{Flow: Flow{Remote: router.address()}}, string(ping))
	handset.expect(string(stunBindingResponse(ping, handset.address())))
}
