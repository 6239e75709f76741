package scale_test

import (
	"fmt"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	registrations = 100_000
	firstMobile   = 447700000000
	mobileDomain  = "ims.home.example"

	// handsetTags are what a VoLTE handset puts on its contact.
	handsetTags = `;+sip.instance="<urn:gsma:imei:00440000-%06d-0>";+g.3gpp.icsi-ref="urn%%3Aurn-7%%3A3gpp-service.ims.icsi.mmtel";+g.3gpp.smsip;audio;video`
	toNeDS      = `<InitialFilterCriteria><Priority>1</Priority><TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>
		<SPT><Group>0</Group><Method>INVITE</Method></SPT><SPT><Group>0</Group><SessionCase>1</SessionCase></SPT></TriggerPoint>
		<ApplicationServer><ServerName>sip:neds@10.0.0.1</ServerName></ApplicationServer></InitialFilterCriteria>`
)

// BenchmarkRegistrations reports the heap that a registration keeps in a router that is both P-CSCF and S-CSCF,
// with its store in memory, once the transactions have ended. The handsets are behind NAT.
func BenchmarkRegistrations(b *testing.B) {
	for _, source := range []string{"profile", "hss"} {
		b.Run(source, func(b *testing.B) {
			for b.Loop() {
				w := mobileNetwork(b, source == "hss")
				before := liveHeap()
				for i := range registrations {
					registerMobile(w, i)
				}
				w.Wait(time.Minute)
				if load := w.Load(); load.Transactions > 0 || w.Store.Len() < 2*registrations {
					b.Fatalf("the router holds %+v and %d records", load, w.Store.Len())
				}
				b.ReportMetric((liveHeap()-before)/registrations, "B/registration")
				b.ReportMetric(0, "ns/op")
			}
		})
	}
}

func mobileNetwork(b *testing.B, withHSS bool) *siptest.World {
	w, network, passwords := siptest.Empty(b), siptest.Home("PCSCF, SCSCF"), map[string][]byte{}
	var subscribers []labhss.Subscriber
	for i := range registrations {
		digits := fmt.Sprint(firstMobile + i)
		passwords[digits] = []byte(siptest.Password)
		subscribers = append(subscribers, labhss.Subscriber{
			Private: "+" + digits + "@" + mobileDomain, Public: []string{"sip:+" + digits + "@" + mobileDomain, "tel:+" + digits},
			Password: siptest.Password, Criteria: toNeDS,
		})
	}
	if withHSS {
		w.Systems.HSS = labhss.New(mobileDomain, &w.Clock, subscribers...).InMemory(nil, time.Second)
	} else {
		w.Systems.Secrets = snapshot.Secrets{"passwords": passwords}
		network += siptest.Resource("SubscriberProfile", "all",
			fmt.Sprintf(`credentialsSecretRef: passwords, ranges: [{first: "+%d", last: "+%d"}]`, firstMobile, firstMobile+registrations-1))
	}
	w.AddRouter(w.Tandem, siptest.Compile(b, network), siptest.RouterAddress)
	return w
}

// registerMobile takes the handset off the network afterwards, so that only what the router keeps is left.
func registerMobile(w *siptest.World, i int) {
	digits := fmt.Sprint(firstMobile + i)
	public := netip.AddrPortFrom(netip.AddrFrom4([4]byte{100, 64 + byte(i>>16), byte(i >> 8), byte(i)}), 40000)
	phone := w.Phone("+"+digits, public.String())
	defer phone.Detach()
	phone.Account = sim.Account{Identity: phone.Identity, Domain: mobileDomain, Username: "+" + digits + "@" + mobileDomain, Password: siptest.Password}
	request := phone.Account.Register(public, 3600)
	request.Set("Contact", "<sip:"+digits+"@192.168.0.2:5060>"+fmt.Sprintf(handsetTags, i))
	request.Set("Via", "SIP/2.0/UDP 192.168.0.2:5060;rport;branch=z9hG4bKa"+digits)
	phone.Send(request)
	answer, err := phone.Account.Answer(request, phone.Expect("401").Message)
	if err != nil {
		w.T.Fatalf("%v", err)
	}
	answer.Set("Via", "SIP/2.0/UDP 192.168.0.2:5060;rport;branch=z9hG4bKb"+digits)
	phone.Send(answer)
	phone.Expect("200")
	w.Decisions = nil
	w.Wait(time.Millisecond)
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
