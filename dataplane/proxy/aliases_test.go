package proxy_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const carrierAddress, ephemeralAddress = "10.0.0.40:5061", "10.0.0.40:41000"

var withCarrier = threePeers + siptest.Peer("carrier", "IBCF", carrierAddress+";transport=tls", "tlsNames: [edge.carrier.example]")

// callFromCarrier has a carrier call Alice on a connection of its own making, and returns Alice's end.
func callFromCarrier(t *testing.T, sentBy, parameters string) (f *fixture, carrier *siptest.Party, alices *sim.Dialog) {
	t.Helper()
	return callFrom(t, withCarrier, sentBy+parameters, "sip:"+sentBy+";transport=tls")
}

func callFrom(t *testing.T, network, via, contact string) (f *fixture, carrier *siptest.Party, alices *sim.Dialog) {
	t.Helper()
	f = setUpWith(t, network, relay, "tls://10.0.0.1:5061")
	f.AddRouter(coreWith(relay), siptest.Compile(t, network), "10.0.0.2:5060", "tls://10.0.0.2:5061")
	f.JoinReplicas()
	carrier = f.Party("tls://" + ephemeralAddress)
	carrier.Router, carrier.Certified = netip.MustParseAddrPort("10.0.0.1:5061"), []string{"edge.carrier.example"}
	request := carrier.Build("INVITE", "sip:"+aliceAddress, "Contact: <"+contact+">")
	request.Set("Via", "SIP/2.0/TLS "+via+";branch=z9hG4bK1")
	carrier.Send(request)
	invite := f.alice.Expect("INVITE")
	f.alice.Reply(invite, 200)
	carrier.Expect("200")
	return f, carrier, sim.CalleeDialog(invite.Message, f.alice.Tag)
}

func TestAPeerThatAcceptsNoConnectionIsReachedOnItsOwn(t *testing.T) {
	for _, c := range []struct{ sentBy, parameters string }{
		{carrierAddress, ";alias"}, {carrierAddress, ""}, {"edge.carrier.example:5061", ";alias"}, {"edge.carrier.example", ";alias"},
	} {
		t.Run(c.sentBy+c.parameters, func(t *testing.T) {
			f, carrier, alices := callFromCarrier(t, c.sentBy, c.parameters)
			f.alice.Within(alices, "BYE")
			f.Wait(10 * time.Millisecond)
			carrier.Reply(carrier.Expect("BYE"), 200)
			f.alice.Expect("200")
			if kept := f.Kept[netip.MustParseAddrPort(ephemeralAddress)]; kept < time.Hour {
				t.Errorf("the connection is kept for %s", kept)
			}
		})
	}
}

func TestAnyReplicaSendsNewRequestsOnAPeersConnection(t *testing.T) {
	f, carrier, _ := callFromCarrier(t, carrierAddress, ";alias")
	f.alice.Router = netip.MustParseAddrPort("10.0.0.2:5060")
	f.alice.Request("MESSAGE", "tel:+15550100", "X-Peers: carrier")
	carrier.Reply(carrier.Expect("MESSAGE"), 200)
	f.alice.Expect("200")
}

func TestAConnectionThatWasNotOfferedIsOnlyTheLastResort(t *testing.T) {
	f, _, alices := callFromCarrier(t, carrierAddress, "")
	f.alice.Exchange(alices, "BYE", f.Party("tls://"+carrierAddress))
}

func TestAClosedAliasGivesWayToANewConnection(t *testing.T) {
	f, carrier, alices := callFromCarrier(t, carrierAddress, ";alias")
	carrier.Detach()
	successor := f.Party("tls://" + ephemeralAddress)
	f.alice.Exchange(alices, "BYE", f.Party("tls://"+carrierAddress))
	successor.ExpectNothing()
}

func TestAStrangerCannotOfferItsConnectionForAPeer(t *testing.T) {
	f := setUpWith(t, withCarrier, relay, "tls://10.0.0.1:5061")
	stranger := f.Party("tls://10.9.9.9:41000")
	stranger.Router = netip.MustParseAddrPort("10.0.0.1:5061")
	request := stranger.Build("OPTIONS", "sip:10.0.0.1")
	request.Set("Via", "SIP/2.0/TLS "+carrierAddress+";branch=z9hG4bK1;alias")
	stranger.Send(request)
	stranger.Expect("403")
	f.alice.Request("MESSAGE", "tel:+15550100", "X-Peers: carrier")
	f.alice.Expect("500")
	stranger.ExpectNothing()
}

// A peer behind NAT, or one that only ever dials out, writes a Contact at which nobody could connect to it.
func TestADialogReturnsOnItsPeersConnectionWhateverItsContact(t *testing.T) {
	networks := map[string]string{
		"an endpoint": withCarrier,
		"untrusted":   strings.Replace(withCarrier, "tlsNames:", "untrusted: true, tlsNames:", 1),
		"no endpoint": threePeers + siptest.Resource("SIPPeer", "carrier", "type: IBCF, tlsNames: [edge.carrier.example]"),
	}
	contacts := []string{
		"sip:x@" + carrierAddress + ";transport=tls", "sip:x@" + ephemeralAddress + ";transport=tls", "sip:x@" + carrierAddress,
		"sip:x@edge.carrier.example:5061;transport=tls", "sips:x@192.168.7.7",
	}
	for name, network := range networks {
		for _, contact := range contacts {
			for _, parameters := range []string{";alias", ""} {
				t.Run(name+" "+contact+parameters, func(t *testing.T) {
					f, carrier, alices := callFrom(t, network, carrierAddress+parameters, contact)
					for _, method := range []string{"INVITE", "ACK", "BYE"} {
						f.alice.Within(alices, method)
						f.Wait(10 * time.Millisecond)
						if request := carrier.Expect(method).WithURI(contact); method != "ACK" {
							carrier.Reply(request, 200)
							f.alice.Expect("200")
						}
					}
				})
			}
		}
	}
}

func TestAPeersConnectionIsNoWayToAnotherPeer(t *testing.T) {
	f, carrier, alices := callFromCarrier(t, carrierAddress, ";alias")
	request := alices.Request("INVITE")
	request.URI = "sip:" + carolAddress
	f.alice.ExpectFailure(f.alice.Resend(request), "403")
	carrier.ExpectNothing()
}

func TestADialogReturnsToItsOwnNodeAmongAPeers(t *testing.T) {
	f, first, alices := callFrom(t, withCarrier, carrierAddress+";alias", "sip:x@"+carrierAddress)
	second := f.Party("tls://10.0.0.41:41000")
	second.Router, second.Certified = first.Router, first.Certified
	ping := second.Build("OPTIONS", "sip:10.0.0.1")
	ping.Set("Via", "SIP/2.0/TLS 10.0.0.41:5061;branch=z9hG4bK2;alias")
	second.Send(ping)
	second.Expect("200")
	f.alice.Exchange(alices, "BYE", first)
	second.ExpectNothing()
}
