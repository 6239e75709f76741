package roaming_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// otherPartners returns agreements, each with a peer of its own, whose names sort before the real partner's.
func otherPartners(count int) string {
	var yaml strings.Builder
	for i := range count {
		name := fmt.Sprint("a", i)
		address := netip.AddrFrom4([4]byte{10, 1, byte(i >> 8), byte(i)}).String()
		yaml.WriteString(siptest.Peer(name, "IBCF", address) + siptest.Resource("RoamingAgreement", name,
			`partner: {domain: `+name+`.example, countryCode: "49", peerRef: `+name+`}, inbound: {loopback: true},
			outbound: {loopback: {vcscfs: ["sip:vcscf@`+address+`"]}}`))
	}
	return yaml.String()
}

// BenchmarkLoopback times a roamer's call through P-CSCF, S-CSCF and V-CSCF, with this many agreements in each network.
func BenchmarkLoopback(b *testing.B) {
	for _, agreements := range []int{1, 800} {
		b.Run(fmt.Sprint(agreements, "_agreements"), func(b *testing.B) {
			others := otherPartners(agreements - 1)
			f := roam(b, terms{more: others})
			f.Apply(siptest.Compile(b, terms{}.home()+others))
			f.Fate = nil
			for b.Loop() {
				ours, _, _ := f.alice.Connect(paris, f.gateway)
				f.alice.Exchange(ours, message.Bye, f.gateway)
				f.Wait(10 * time.Millisecond)
				f.Decisions, f.records = nil, nil
			}
		})
	}
}

// BenchmarkSetUpWithDelayToHome reports how long a caller waits for an answer from the visited network, on a simulated
// network where only the way to home and back takes time.
func BenchmarkSetUpWithDelayToHome(b *testing.B) {
	const toHome = 150 * time.Millisecond
	for name, asking := range map[string]string{"bypass": bypass, "through_home": homeRoute} {
		b.Run(name, func(b *testing.B) {
			f := roam(b, withServices())
			for _, server := range []string{pttAt, gatewayAt} {
				f.standIn(server).OnCall = func(call *sim.Incoming) { call.Respond(200) }
			}
			var answeredAt time.Duration
			delay := func(from, to netip.AddrPort, data []byte) (time.Duration, bool) {
				if to.String() == aliceAt && strings.HasPrefix(string(data), "SIP/2.0 200") && answeredAt < 0 {
					answeredAt = f.Clock.Now()
				}
				if from.String() == homeAt || to.String() == homeAt {
					return toHome, false
				}
				return 0, false
			}
			var waited time.Duration
			for b.Loop() {
				f.Fate = nil
				f.alice.Register()
				f.Fate = delay
				began := f.Clock.Now()
				answeredAt = -1
				f.alice.Invite(paris, asking)
				f.Wait(time.Second)
				f.alice.Within(sim.CallerDialog(f.alice.Expect("200").Message), message.Ack)
				waited += answeredAt - began
				f.Wait(time.Second)
				f.alice.Drain()
			}
			b.ReportMetric(float64(waited.Milliseconds())/float64(b.N), "ms/set-up")
		})
	}
}
