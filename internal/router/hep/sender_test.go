package hep

import (
	"context"
	"encoding/hex"
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-logr/logr/funcr"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

var sample = Message{
	From: netip.MustParseAddrPort("192.0.2.1:5060"), To: netip.MustParseAddrPort("192.0.2.2:5062"), Time: time.Unix(0x60000000, 5000), Data: []byte("SIP"),
}

func TestAPacketIsLaidOutInChunks(t *testing.T) {
	want := strings.ReplaceAll("48455033 0066 000000010007 02 000000020007 11 00000003000a c0000201 00000004000a c0000202 000000070008 13c4 "+
		"000000080008 13c6 00000009000a 60000000 0000000a000a 00000005 0000000b0007 01 0000000c000a 000007d1 0000000f0009 534950", " ", "")
	if got := hex.EncodeToString(sample.appendTo([]byte("x"), 2001)[1:]); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	largest := Message{From: netip.MustParseAddrPort("[2001:db8::1]:1"), To: netip.MustParseAddrPort("[2001:db8::2]:1"), Data: make([]byte, maxPayload)}
	if packet := largest.appendTo(nil, 0); len(packet) != 65507 || packetLength(packet) != len(packet) {
		t.Errorf("the largest packet has %d bytes", len(packet))
	}
}

// collector takes a sender's connections while it is up.
type collector struct {
	*Sender
	up       bool
	accepted []net.Conn
	log      []string
}

func newCollector(protocol snapshot.Protocol) *collector {
	c := &collector{up: true}
	counter := func() prometheus.Counter { return prometheus.NewCounter(prometheus.CounterOpts{Name: "count"}) }
	c.Sender = Open(snapshot.HEP{Protocol: protocol}, func(context.Context, string, string) (net.Conn, error) {
		if !c.up {
			return nil, errors.New("refused")
		}
		near, far := net.Pipe()
		c.accepted = append(c.accepted, far)
		return near, nil
	}, Counters{counter(), counter()}, funcr.New(func(_, line string) { c.log = append(c.log, line) }, funcr.Options{}))
	return c
}

// send has the collector read whatever comes.
func (c *collector) send(m Message) {
	c.Send(m)
	synctest.Wait()
	for _, connection := range c.accepted {
		go func() { _, _ = io.Copy(io.Discard, connection) }()
	}
	synctest.Wait()
}

func (c *collector) expect(t *testing.T, sent, lost float64, connections int) {
	t.Helper()
	if s, l := testutil.ToFloat64(c.counters.Sent), testutil.ToFloat64(c.counters.Lost); s != sent || l != lost || len(c.accepted) != connections {
		t.Errorf("%v sent and %v lost on %d connections, want %v and %v on %d", s, l, len(c.accepted), sent, lost, connections)
	}
}

func TestASenderOutlastsItsCollector(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCollector(snapshot.TCP)
		defer c.Close()
		c.send(sample)
		c.send(Message{Data: make([]byte, maxPayload+1)})
		c.expect(t, 1, 1, 1)

		c.up = false
		c.accepted[0].Close()
		for range 3 {
			time.Sleep(redialPause)
			c.send(sample)
		}
		c.up = true
		c.send(sample)
		c.expect(t, 1, 5, 1)
		time.Sleep(redialPause)
		c.send(sample)
		c.expect(t, 2, 5, 2)
		if len(c.log) != 1 {
			t.Errorf("the log is %q", c.log)
		}
	})
}

func TestADatagramCollectorsNameIsLookedUpAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCollector(snapshot.UDP)
		defer c.Close()
		c.send(sample)
		time.Sleep(datagramLife)
		c.send(sample)
		c.expect(t, 2, 0, 2)
	})
}

func TestAStalledCollectorHoldsUpNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, large, began := newCollector(snapshot.TCP), sample, time.Now()
		large.Data = make([]byte, 60000)
		for range 200 {
			c.Send(large)
			synctest.Wait()
		}
		if time.Since(began) > 0 || len(c.waiting) > backlog+65536 {
			t.Errorf("sending took %v, and %d bytes wait", time.Since(began), len(c.waiting))
		}
		c.up = false
		c.Close()
		if time.Since(began) > closeTimeout {
			t.Errorf("closing took %v", time.Since(began))
		}
		c.expect(t, 0, 200, 1)
	})
}
