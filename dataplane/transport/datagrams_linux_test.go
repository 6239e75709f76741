//go:build !386 && !s390x

package transport

import (
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/go-logr/logr"
)

// refiller keeps its socket's buffer full, as a flood does, until it has been read so many times.
type refiller struct {
	tally
	flood net.Conn
	left  int
	done  chan int
	// overloaded counts the datagrams that were passed on as such.
	overloaded int
}

func (r *refiller) Receive(source Source, _ []byte) {
	if source.Overloaded && r.left > 0 {
		r.overloaded++
	}
	r.left--
	if r.left == 0 {
		r.done <- r.unread
	} else if r.left > 0 {
		for range 4 {
			must(r.flood.Write([]byte(request)))
		}
	}
}

func (*refiller) IsNeighbour(netip.AddrPort) bool { return false }

func (r *refiller) Unread() {
	r.unread++
	r.Receive(Source{}, nil)
}

func TestAFillingSocketIsOverloadedBeforeItsRunIsLong(t *testing.T) {
	h := &host{Sockets: must(Listen(must(ParseListeners("udp://127.0.0.1:0")), nil, logr.Discard())), t: t}
	must(0, h.sockets[0].datagrams.SetReadBuffer(100<<10))
	r := &refiller{tally: tally{host: h}, flood: must(net.Dial("udp", h.address().String())), left: overloadMessages / 2, done: make(chan int, 1)}
	defer r.flood.Close()
	for range 2 * batchSize {
		must(r.flood.Write([]byte(request)))
	}
	h.Screen, h.now = r, func() time.Time { return time.Unix(0, 0) }
	h.Serve(r)
	defer h.Close()
	if unread := await(t, r.done); unread == 0 || r.overloaded == 0 || unread+r.overloaded > overloadMessages/2-saturated {
		t.Errorf("%d datagrams were dropped, and %d came under overload", unread, r.overloaded)
	}
}
