package neds_test

import (
	"flag"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

var redis = flag.String("redis", "", "the address of a Redis server for BenchmarkSecondAttempt, in place of memory")

const (
	callInterval = time.Millisecond
	benchTimeout = 200 * time.Millisecond
)

// BenchmarkSecondAttempt offers a router 1,000 calls a second over UDP. It measures from the failure being
// sent, or from the call being sent plus the timeout, until the second attempt has arrived.
func BenchmarkSecondAttempt(b *testing.B) {
	for _, order := range []string{"IMSThenCS", "CSThenIMS"} {
		for _, cause := range []string{"timer", "failure"} {
			b.Run(order+"/"+cause, func(b *testing.B) {
				delays := newLoad(b, order, cause == "failure").run(b)
				slices.Sort(delays)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "p50-ms")
				b.ReportMetric(delays[len(delays)*99/100].Seconds()*1000, "p99-ms")
			})
		}
	}
}

// load is an S-CSCF with everything behind it.
type load struct {
	socket          *net.UDPConn
	own, router     netip.AddrPort
	fails, csSecond bool
	began           time.Time
	// dueAt is when each call's second attempt becomes due, counted from began.
	dueAt []atomic.Int64
}

func newLoad(b *testing.B, order string, fails bool) *load {
	socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = socket.Close() })
	_ = socket.SetReadBuffer(4 << 20)
	l := &load{socket: socket, own: netip.MustParseAddrPort(socket.LocalAddr().String()), fails: fails, csSecond: order == "IMSThenCS", dueAt: make([]atomic.Int64, b.N)}
	network := siptest.Home("NeDS") + siptest.Peer("scscf", "SCSCF", l.own.String()) +
		siptest.Resource("DomainSelectionPolicy", "p", fmt.Sprintf("order: %s, timeout: %s, secondTimeout: 10s, %s", order, benchTimeout, csRouting))
	if *redis != "" {
		network = strings.Replace(network, "domain: ", `stateStore: {redis: {addresses: ["`+*redis+`"]}}, domain: `, 1)
	}
	router, err := dataplane.Start(dataplane.Options{Listen: []string{"udp://127.0.0.1:0"}, DNS: []string{"127.0.0.1:1"}}, siptest.Compile(b, network), token.NewKeys())
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = router.Close() })
	l.router = router.Listeners()[0].Address
	return l
}

func (l *load) send(m *message.Message) {
	_, _ = l.socket.WriteToUDPAddrPort(m.AppendTo(nil), l.router)
}

func (l *load) place(call int) {
	uri, id := "tel:+4477009"+strconv.Itoa(100000+call), strconv.Itoa(call)
	invite := message.NewRequest(message.Invite, uri, "<tel:+15550100>;tag=1", "<"+uri+">", id, 1)
	invite.Prepend(message.Via, "SIP/2.0/UDP "+l.own.String()+";branch=z9hG4bK"+id)
	l.dueAt[call].Store(int64(time.Since(l.began) + benchTimeout))
	l.send(invite)
}

func (l *load) run(b *testing.B) (delays []time.Duration) {
	l.began = time.Now()
	go func() {
		for call := range l.dueAt {
			time.Sleep(time.Duration(call)*callInterval - time.Since(l.began))
			l.place(call)
		}
	}()
	buffer, first, measured := make([]byte, message.MaxSize), map[int]*message.Message{}, map[int]bool{}
	for len(delays) < len(l.dueAt) {
		_ = l.socket.SetReadDeadline(time.Now().Add(5 * time.Second))
		length, err := l.socket.Read(buffer)
		if err != nil {
			b.Fatalf("only %d calls had a second attempt: %v", len(delays), err)
		}
		now := time.Since(l.began)
		m, _ := message.Parse(slices.Clone(buffer[:length]))
		switch call, _ := strconv.Atoi(m.CallID); {
		case m.Status == 200 && m.Method == message.Invite:
			bye := sim.CallerDialog(m).Request(message.Bye)
			bye.Prepend(message.Via, "SIP/2.0/UDP "+l.own.String()+";branch=z9hG4bKbye"+m.CallID)
			l.send(bye)
		case !m.IsRequest() || m.Method == message.Ack:
		case m.Method != message.Invite:
			l.send(sim.Reply(m, 200, "a", l.own))
			if m.Method == message.Cancel {
				l.send(sim.Reply(first[call], 487, "a", l.own))
			}
		case strings.HasPrefix(m.URI, "sip:996") == l.csSecond:
			l.send(sim.Reply(m, 200, "b", l.own))
			if !measured[call] {
				measured[call], delays = true, append(delays, now-time.Duration(l.dueAt[call].Load()))
			}
		case l.fails:
			l.dueAt[call].Store(int64(now))
			l.send(sim.Reply(m, 480, "a", l.own))
		default:
			first[call] = m
			l.send(sim.Reply(m, 100, "", l.own))
		}
	}
	return delays
}
