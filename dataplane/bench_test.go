package dataplane_test

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const benchRouter = "127.0.0.1:15060"

type datagram struct {
	from netip.AddrPort
	data []byte
}

// recordCalls returns, for each of some calls through a role, what the router received.
func recordCalls(w *siptest.World, role string, count int) [][]datagram {
	calls, router := make([][]datagram, 0, count), netip.MustParseAddrPort(benchRouter)
	w.Fate = func(from, to netip.AddrPort, data []byte) (time.Duration, bool) {
		if to == router {
			calls[len(calls)-1] = append(calls[len(calls)-1], datagram{from, bytes.Clone(data)})
		}
		return 0, false
	}
	caller, callee := w.Party("127.0.0.10:15050"), w.Party("127.0.0.20:15070")
	caller.Router, callee.Router = router, router
	for n := range count {
		calls, caller.From = append(calls, nil), "sip:+33639980"+strconv.Itoa(n)+"@ims.partner.example"
		caller.Invite("sip:+447700900002@ims.home.example;user=phone",
			"Route: <sip:"+role+"@"+benchRouter+";lr>, <sip:odi@127.0.0.20:15070;lr>", "Feature-Caps: *;+g.3gpp.loopback",
			"P-Served-User: <sip:+447700900002@ims.home.example>;sescase=term;regstate=reg", "P-Asserted-Identity: <"+caller.From+">",
			"P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mmtel", "P-Charging-Vector: icid-value=1;orig-ioi=ims.partner.example")
		invite := callee.Expect(message.Invite)
		callee.Reply(invite, 180)
		callee.Reply(invite, 200)
		caller.Expect("180")
		dialog := sim.CallerDialog(caller.Expect("200").Message)
		caller.Within(dialog, message.Ack)
		callee.Expect(message.Ack)
		caller.Exchange(dialog, message.Bye, callee)
	}
	return calls
}

// sink is a network and an observer that only count what is sent.
type sink struct {
	*sim.Host
	sent int
	last []byte
}

func (s *sink) Send(p transport.Packet) error        { s.sent, s.last = s.sent+1, p.Data; return nil }
func (*sink) Decided(string, string, proxy.Decision) {}
func (*sink) Refused(proxy.Refusal)                  {}
func (*sink) EndpointFailed(string, proxy.Failure)   {}

// benchWorld runs the network that make bench measures.
func benchWorld(b *testing.B) (w *siptest.World, network string) {
	text, err := os.ReadFile(kubetest.Path("test/bench/testdata/network.yaml"))
	kubetest.Must(b, err)
	w = siptest.Empty(b)
	w.Run(string(text), "udp://"+benchRouter)
	return w, string(text)
}

// BenchmarkShed replays a V-CSCF's INVITEs under overload, each with the ACK of its refusal.
func BenchmarkShed(b *testing.B) {
	w, network := benchWorld(b)
	invite, out := recordCalls(w, "vcscf", 1)[0][0], &sink{Host: w.Host}
	core := dataplane.NewCore(proxy.Environment{Clock: &clock.Fake{}, Network: out, Observer: out, Random: proxy.SecureRandom()},
		&outside.Systems{}, siptest.Compile(b, network), w.Keys)
	source := transport.Source{Flow: transport.Flow{Remote: invite.from}, Overloaded: true}
	core.Receive(source, invite.data)
	request, _ := message.Parse(invite.data)
	refusal, _ := message.Parse(out.last)
	ack := request.Companion(message.Ack)
	ack.Set(message.To, refusal.Get(message.To))
	acknowledgement := ack.AppendTo(nil)
	for b.ReportAllocs(); b.Loop(); {
		core.Receive(source, acknowledgement)
		core.Receive(source, invite.data)
	}
	if refusal.Status != 503 || out.sent != 1+b.N {
		b.Errorf("%d calls sent %d messages, the first a %d", 1+b.N, out.sent, refusal.Status)
	}
}

// BenchmarkCall replays calls at 100 a second to a core with no sockets, and so shows a call's cost outside the kernel.
func BenchmarkCall(b *testing.B) {
	for _, role := range []string{"vcscf", "ibas", "neds"} {
		b.Run(role, func(b *testing.B) {
			w, network := benchWorld(b)
			calls, fake, out := recordCalls(w, role, 4000), &clock.Fake{}, &sink{Host: w.Host}
			// The world's seed gives the branches that the recorded responses have.
			seed := rand.NewPCG(1, 0)
			core := dataplane.NewCore(proxy.Environment{Clock: fake, Network: out, Observer: out, Random: rand.New(seed)},
				&outside.Systems{Store: store.NewMemory(fake)}, siptest.Compile(b, network), w.Keys)
			b.ReportAllocs()
			for n := 0; b.Loop(); n++ {
				if n%len(calls) == 0 {
					seed.Seed(1, 0)
				}
				for _, d := range calls[n%len(calls)] {
					core.Receive(transport.Source{Flow: transport.Flow{Remote: d.from}}, d.data)
				}
				fake.Advance(10 * time.Millisecond)
			}
			if out.sent != 7*b.N {
				b.Errorf("%d calls sent %d messages, want 7 each", b.N, out.sent)
			}
		})
	}
}
