package node_test

import (
	"io"
	"net"
	"net/netip"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/router/ss7/node"
	"github.com/tandem-ims/tandem/internal/testing/ss7test"
	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
	"github.com/tandem-ims/tandem/internal/wire/ss7/m3ua"
)

const ourAddress = "127.0.77.1"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func listenAt(t *testing.T, ip string) (net.Listener, netip.AddrPort) {
	listener := must(net.Listen("tcp", ip+":0"))
	t.Cleanup(func() { _ = listener.Close() })
	return listener, netip.MustParseAddrPort(listener.Addr().String())
}

func open(t *testing.T, config *snapshot.SS7) (*node.Sockets, error) {
	n := node.New(node.Environment{Clock: clock.System(), Log: logr.Discard()})
	n.Configure(config, register(func(_ gsmmap.Question, done func(gsmmap.Answer, error)) { done(roaming, nil) }))
	sockets := node.NewSockets(n, netip.MustParseAddr(ourAddress))
	t.Cleanup(func() {
		sockets.Close()
		n.Close()
	})
	return sockets, sockets.Follow(config)
}

func dialFrom(t *testing.T, ip string, to netip.AddrPort) net.Conn {
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(ip)}}
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(10 * time.Millisecond) {
		if socket, err := dialer.Dial("tcp", to.String()); err == nil {
			t.Cleanup(func() { _ = socket.Close() })
			return socket
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

func expectClosed(t *testing.T, socket net.Conn) (unread []byte) {
	t.Helper()
	_ = socket.SetReadDeadline(time.Now().Add(30 * time.Second))
	unread, err := io.ReadAll(socket)
	if os.IsTimeout(err) {
		t.Fatal("the connection is still open")
	}
	return unread
}

func TestListeningOnAPortThatIsTakenAtFirst(t *testing.T) {
	squatter, address := listenAt(t, ourAddress)
	config := configWith(peerAt("switch", "127.0.77.2", 100))
	config.Listen = snapshot.M3UAPort{Protocol: snapshot.TCP, Port: address.Port()}
	sockets, err := open(t, &config)
	if err == nil || !strings.Contains(err.Error(), "M3UA cannot listen on "+address.String()) {
		t.Fatalf("the error is %v", err)
	}
	_ = squatter.Close()
	socket := dialFrom(t, "127.0.77.2", address)
	peer := ss7test.OnSocket(t, socket, true)
	wiretest.Same(t, sockets.Follow(&config), nil)
	wiretest.Same(t, peer.Ask(question), roaming)

	stranger := dialFrom(t, "127.0.77.3", address)
	_, _ = stranger.Write(m3ua.Message{Kind: m3ua.Up}.Encode())
	wiretest.Same(t, expectClosed(t, stranger), nil)
	_, _ = socket.Write([]byte("GET / HTTP/1.1\r\n\r\n"))
	expectClosed(t, socket)
}

func TestAPeerIsDialledAgainUntilItIsNoLongerListed(t *testing.T) {
	listener, address := listenAt(t, "127.0.77.2")
	stp := peerAt("stp", "127.0.77.2", 100)
	stp.Connect = snapshot.M3UAConnection{Protocol: snapshot.TCP, Remote: address, HasRoutingContext: true}
	sockets, _ := open(t, new(configWith(stp)))
	for _, last := range []bool{false, true} {
		socket := must(listener.Accept())
		peer := ss7test.OnSocket(t, socket, false)
		wiretest.Same(t, peer.Ask(question), roaming)
		wiretest.Same(t, peer.Last.Scope, []m3ua.Parameter{m3ua.Number(m3ua.RoutingContext, 0)})
		wiretest.Same(t, strings.HasPrefix(socket.RemoteAddr().String(), ourAddress), true)
		if last {
			wiretest.Same(t, sockets.Follow(new(configWith())), nil)
			expectClosed(t, socket)
		}
		_ = socket.Close()
	}
}

// Where the kernel has SCTP, two nodes talk over it. Where it has none, the error must say what to do.
func TestSCTP(t *testing.T) {
	config := configWith(peerAt("self", ourAddress, 100))
	config.Listen = snapshot.M3UAPort{Protocol: snapshot.SCTP, Port: 22905}
	_, err := open(t, &config)
	probe, missing := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 132)
	_ = syscall.Close(probe)
	if missing != nil {
		if err == nil || !strings.Contains(err.Error(), "set transport to TCP") {
			t.Errorf("the error is %v", err)
		}
		return
	}
	wiretest.Same(t, err, nil)
	hlr := peerAt("hlr", ourAddress, 200, "+")
	hlr.Connect = snapshot.M3UAConnection{Protocol: snapshot.SCTP, Remote: netip.AddrPortFrom(hlr.Addresses.Addr(), 22905)}
	asking := configWith(hlr)
	asking.PointCode, asking.GlobalTitle = 100, ss7test.Title
	n := node.New(node.Environment{Clock: clock.System(), Log: logr.Discard()})
	defer n.Close()
	n.Configure(&asking, nil)
	sockets := node.NewSockets(n, hlr.Addresses.Addr())
	defer sockets.Close()
	wiretest.Same(t, sockets.Follow(&asking), nil)
	for deadline := time.Now().Add(30 * time.Second); n.Associations()["hlr"] == 0 && time.Now().Before(deadline); {
		time.Sleep(10 * time.Millisecond)
	}
	answers := make(chan gsmmap.Address, 500)
	for range cap(answers) {
		n.Ask(question, func(answer gsmmap.Answer, _ error) { answers <- answer.RoamingNumber })
	}
	for range cap(answers) {
		wiretest.Same(t, <-answers, roaming.RoamingNumber)
	}
}
