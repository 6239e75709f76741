package transport

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/go-logr/logr"
	"go.uber.org/goleak"

	"github.com/tandem-ims/tandem/internal/testing/certtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const request = "OPTIONS sip:x SIP/2.0\r\nSubject: a\r\n b\r\nl: 2\r\n\r\nhi"

type delivery struct {
	Source
	text string
}

type host struct {
	*Sockets
	t           *testing.T
	received    chan delivery
	undelivered chan uint64
}

func (h *host) Receive(source Source, data []byte) { h.received <- delivery{source, string(data)} }
func (h *host) Undelivered(ticket uint64, _ error) { h.undelivered <- ticket }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func listen(t *testing.T, address string, credentials *Credentials, prepare ...func(*host)) *host {
	t.Helper()
	h := &host{must(Listen(must(ParseListeners(address)), credentials, logr.Discard())), t, make(chan delivery, 16), make(chan uint64, 1024)}
	for _, step := range prepare {
		step(h)
	}
	h.Serve(h)
	t.Cleanup(h.Close)
	return h
}

func (h *host) address() netip.AddrPort { return h.Listeners()[0].Address }

func (h *host) send(packet Packet, text string) {
	h.t.Helper()
	packet.Data = []byte(text)
	if err := h.Send(packet); err != nil {
		h.t.Fatal(err)
	}
}

func await[T any](t *testing.T, from chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(30 * time.Second):
		t.Fatal("nothing came")
		panic("unreachable")
	}
}

func (h *host) expect(text string) Source {
	h.t.Helper()
	got := await(h.t, h.received)
	if got.text != text {
		h.t.Fatalf("received %q, want %q", got.text, text)
	}
	return got.Source
}

func (h *host) dial() *net.TCPConn {
	conn := must(net.DialTCP("tcp", nil, net.TCPAddrFromAddrPort(h.address())))
	h.t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(30 * time.Second))
	return conn
}

func credentials(own, authority *certtest.Files) *Credentials {
	return must(LoadCredentials(own.Certificate, own.Key, authority.Certificate, logr.Discard()))
}

func TestEachProtocolAndFamilyCarriesLargeMessagesBothWays(t *testing.T) {
	authority := certtest.Authority(t)
	secrets := credentials(authority.Issue(t, "127.0.0.1", "::1"), authority)
	large := "MESSAGE sip:x SIP/2.0\r\nl: 9000\r\n\r\n" + strings.Repeat("x", 9000)
	for _, scheme := range []string{"udp://", "tcp://", "tls://"} {
		for _, ip := range []string{"127.0.0.1", "[::1]"} {
			t.Run(scheme+ip, func(t *testing.T) {
				a, b := listen(t, scheme+ip+":0", secrets), listen(t, scheme+ip+":0", secrets)
				a.send(Packet{Flow: Flow{Remote: b.address()}}, large)
				source := b.expect(large)
				if scheme == "udp://" && source.Remote != a.address() {
					t.Errorf("it left from %s and not the listening socket", source.Remote)
				}
				b.send(Packet{Flow: source.Flow}, request)
				a.expect(request)
				a.send(Packet{Flow: Flow{Remote: b.address()}}, request)
				if again := b.expect(request); again.Flow != source.Flow {
					t.Errorf("the second message came by %+v and the first by %+v", again.Flow, source.Flow)
				}
			})
		}
	}
}

func TestAStreamMayComeByteByByteWithKeepAlives(t *testing.T) {
	h := listen(t, "tcp://127.0.0.1:0", nil)
	conn := h.dial()
	for _, b := range []byte("\r\n" + request + "\r\n\r\n" + request) {
		must(conn.Write([]byte{b}))
	}
	must(conn.Write([]byte(request + request)))
	for range 4 {
		h.expect(request)
	}
	_ = conn.CloseWrite()
	if got := string(must(io.ReadAll(conn))); got != "\r\n" {
		t.Errorf("one ping got %q", got)
	}
}

type refuser struct{ *host }

func (r refuser) Receive(source Source, _ []byte) {
	r.send(Packet{Flow: source.Flow}, strconv.Itoa(source.Fault.Status))
}

func TestAStreamThatCannotBeFramedIsAnsweredAndClosed(t *testing.T) {
	h := &host{Sockets: must(Listen(must(ParseListeners("tcp://127.0.0.1:0")), nil, logr.Discard())), t: t}
	h.Serve(refuser{h})
	defer h.Close()
	conn := h.dial()
	must(conn.Write([]byte("OPTIONS sip:x SIP/2.0\r\nl: 9999999\r\n\r\n")))
	if got := string(must(io.ReadAll(conn))); got != "513" {
		t.Errorf("got %q", got)
	}
}

func TestARefusedConnectionIsReported(t *testing.T) {
	h, gone := listen(t, "tcp://127.0.0.1:0", nil), listen(t, "tcp://127.0.0.1:0", nil)
	gone.Close()
	h.send(Packet{Flow: Flow{Remote: gone.address()}, Ticket: 7}, request)
	if ticket := await(t, h.undelivered); ticket != 7 {
		t.Errorf("ticket %d was reported", ticket)
	}
}

func TestAResponseReconnectsWhenItsConnectionIsGone(t *testing.T) {
	a, b := listen(t, "tcp://127.0.0.1:0", nil), listen(t, "tcp://127.0.0.1:0", nil)
	conn := b.dial()
	must(conn.Write([]byte(request)))
	source := b.expect(request)
	_ = conn.CloseWrite()
	must(io.ReadAll(conn))
	b.send(Packet{Flow: source.Flow, ReconnectPort: a.address().Port()}, request)
	a.expect(request)
}

func TestANeighbourThatDoesNotReadStallsNobodyElse(t *testing.T) {
	h, other := listen(t, "tcp://127.0.0.1:0", nil), listen(t, "tcp://127.0.0.1:0", nil)
	must(h.dial().Write([]byte(request)))
	packet := Packet{Flow: h.expect(request).Flow, Data: make([]byte, 64<<10)}
	var err error
	for sent := 0; err == nil && sent < 2000; sent++ {
		err = h.Send(packet)
	}
	if !errors.Is(err, errBacklog) {
		t.Fatalf("the queue ended with %v", err)
	}
	h.send(Packet{Flow: Flow{Remote: other.address()}}, request)
	other.expect(request)
}

func TestTLSProvesOnlyWhatOurAuthorityVouchesFor(t *testing.T) {
	authority, rogue := certtest.Authority(t), certtest.Authority(t)
	server := listen(t, "tls://127.0.0.1:0", credentials(authority.Issue(t, "server.example"), authority))
	to := func(name string) Packet {
		return Packet{Flow: Flow{Remote: server.address(), ServerName: name}, Ticket: 1}
	}

	client := listen(t, "tls://127.0.0.1:0", credentials(authority.Issue(t, "Client.example"), authority))
	client.send(to("server.example"), request)
	if names := server.expect(request).Certified; !slices.Equal(names, []string{"client.example"}) {
		t.Errorf("the client is certified as %q", names)
	}
	client.send(to("other.example"), request)
	await(t, client.undelivered)

	impostor := listen(t, "tls://127.0.0.1:0", credentials(rogue.Issue(t, "client.example"), authority))
	impostor.send(to("server.example"), request)
	if names := server.expect(request).Certified; names != nil {
		t.Errorf("the impostor is certified as %q", names)
	}
}

func TestARenewedCertificateIsUsedAndABrokenOneIsNot(t *testing.T) {
	authority := certtest.Authority(t)
	own, renewed := authority.Issue(t, "old.example"), authority.Issue(t, "new.example")
	server := listen(t, "tls://127.0.0.1:0", credentials(own, authority))
	connect := func(name string) {
		client := listen(t, "tls://127.0.0.1:0", credentials(authority.Issue(t, "client.example"), authority))
		client.send(Packet{Flow: Flow{Remote: server.address(), ServerName: name}}, request)
		server.expect(request)
	}
	must(0, os.Rename(renewed.Certificate, own.Certificate))
	connect("old.example")
	must(0, os.Rename(renewed.Key, own.Key))
	connect("new.example")
}

func TestBadListenersAreExplained(t *testing.T) {
	for text, want := range map[string]string{"example.com:5060": "IP address", "127.0.0.1": "port", "sctp://127.0.0.1:1": "udp, tcp or tls"} {
		if _, err := ParseListeners(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", text, err)
		}
	}
	if _, err := Listen(must(ParseListeners("tls://127.0.0.1:0")), nil, logr.Discard()); err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("TLS with no certificate gave %v", err)
	}
}
