package proxy_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

// pair is one peer whose first endpoint is Bob and whose second is Carol.
func pair(bobParams string, fields ...string) string {
	return justAlice + siptest.Resource("SIPPeer", "pair", strings.Join(append(fields, "type: IBCF",
		`endpoints: [{uri: "sip:`+carolAddress+`", priority: 2}, {uri: "sip:`+bobAddress+bobParams+`", priority: 1}]`), ", "))
}

func (f *fixture) callPair() *siptest.Message {
	return f.alice.Invite("tel:+15550100", "X-Peers: pair")
}

func (f *fixture) expectFailures(want ...string) {
	f.T.Helper()
	if !slices.Equal(f.Failures, want) {
		f.T.Errorf("endpoint failures are %q, want %q", f.Failures, want)
	}
}

func TestSilenceMovesTheCallOnAndIsRemembered(t *testing.T) {
	f := setUpWith(t, pair("", "failoverTimeout: 1s"), relay)
	f.callPair()
	bobs := f.bob.Expect("INVITE")
	f.Wait(time.Second - 1)
	f.carol.ExpectNothing()
	f.Wait(1)
	f.carol.Reply(f.carol.Expect("INVITE"), 200)
	f.alice.Expect("200")
	f.expectFailures("pair silence")

	f.bob.Drain()
	f.bob.Reply(bobs, 180)
	f.bob.Reply(f.bob.Expect("CANCEL"), 200)
	f.bob.Reply(bobs, 487)
	f.bob.Expect("ACK")
	f.alice.ExpectNothing()

	f.callPair()
	f.carol.Reply(f.carol.Expect("INVITE"), 200)
	f.Wait(31 * time.Second)
	f.callPair()
	f.bob.Expect("INVITE")
}

func TestASlowEndpointsAnswerStillWins(t *testing.T) {
	f := setUpWith(t, pair(""), relay)
	f.callPair()
	bobs := f.bob.Expect("INVITE")
	f.Wait(2 * time.Second)
	f.carol.Reply(f.carol.Expect("INVITE"), 100)
	f.bob.Reply(bobs, 200)
	f.alice.Expect("200")
	f.carol.Expect("CANCEL")
}

func TestAMessageIsGivenLongerBeforeItMovesOn(t *testing.T) {
	f := setUpWith(t, pair(""), relay)
	f.alice.Request("MESSAGE", "tel:+15550100", "X-Peers: pair")
	f.Wait(5 * time.Second)
	f.carol.ExpectNothing()
	f.Wait(time.Second)
	f.carol.Reply(f.carol.Expect("MESSAGE"), 200)
	f.alice.Expect("200")
	f.bob.Drain()
	f.Wait(time.Minute)
	f.bob.ExpectNothing()
}

func TestA503MovesTheCallOnAndRetryAfterIsHonoured(t *testing.T) {
	f := setUpWith(t, pair(""), relay)
	for _, header := range []string{"Retry-After:", "Retry-After: 60 (busy)"} {
		f.callPair()
		f.bob.Reply(f.bob.Expect("INVITE"), 503, header)
		f.bob.Expect("ACK")
		f.carol.Reply(f.carol.Expect("INVITE"), 200)
		f.alice.Expect("200")
	}
	f.Wait(59 * time.Second)
	f.callPair()
	f.carol.Reply(f.carol.Expect("INVITE"), 200)
	f.Wait(2 * time.Second)
	f.callPair()
	f.bob.Expect("INVITE")
}

func TestOtherFailuresDoNotMoveTheCallOn(t *testing.T) {
	f := setUpWith(t, pair(""), relay)
	sent := f.callPair()
	f.bob.Reply(f.bob.Expect("INVITE"), 500)
	f.alice.ExpectFailure(sent, "500")
	f.carol.ExpectNothing()
}

func TestARefusedConnectionMovesTheCallOnAtOnce(t *testing.T) {
	f := setUpWith(t, pair(";transport=tcp"), relay)
	sent := f.callPair()
	carols := f.carol.Expect("INVITE")
	f.expectFailures("pair transport_error")
	f.carol.Reply(carols, 180)
	f.alice.Cancel(sent)
	f.carol.Expect("CANCEL")
}

func TestTheNextPeerIsTriedAfterTheFirst(t *testing.T) {
	f := setUp(t)
	f.alice.Invite("tel:+15550100", "X-Peers: carol/bob")
	f.carol.Reply(f.carol.Expect("INVITE"), 503)
	f.bob.Expect("INVITE")
}

func TestWeightsShareTheCalls(t *testing.T) {
	f := setUpWith(t, justAlice+siptest.Resource("SIPPeer", "pair",
		`type: IBCF, endpoints: [{uri: "sip:`+bobAddress+`", weight: 3}, {uri: "sip:`+carolAddress+`", weight: 1}]`), relay)
	for range 400 {
		f.callPair()
	}
	if bobs, carols := len(f.bob.Drain()), len(f.carol.Drain()); bobs < 270 || bobs > 330 || bobs+carols != 400 {
		t.Errorf("weights of 3 and 1 gave %d and %d calls", bobs, carols)
	}
}

func TestProbesAreOptIn(t *testing.T) {
	f := setUpWith(t, pair(""), relay)
	f.Wait(time.Hour)
	f.bob.ExpectNothing()
}

func TestProbesSteerCallsAwayFromADeadEndpointAndBack(t *testing.T) {
	f := setUpWith(t, pair("", "healthCheck: {interval: 10s}"), relay)
	f.Wait(500 * time.Millisecond)
	f.carol.Reply(f.carol.Expect("OPTIONS"), 404)
	f.Wait(9 * time.Second)
	f.callPair()
	f.carol.Reply(f.carol.Expect("INVITE"), 200)

	f.bob.Drain()
	f.Wait(time.Second)
	f.bob.Reply(f.bob.Expect("OPTIONS"), 200)
	f.callPair()
	f.bob.Reply(f.bob.Expect("INVITE"), 200)

	f.Apply(siptest.Compile(t, pair("")))
	f.Wait(time.Minute)
	f.bob.ExpectNothing()
}

var bobsName = transport.Query{Host: "bob.example"}

func TestAPeersNameIsCachedRefreshedAndKeptWhileDNSIsDown(t *testing.T) {
	f := setUpWith(t, justAlice+siptest.Peer("pair", "IBCF", "bob.example"), relay)
	f.Name(bobsName, time.Minute, bobAddress)
	reaches := func(party *siptest.Party) {
		t.Helper()
		f.callPair()
		f.Wait(time.Millisecond)
		party.Reply(party.Expect("INVITE"), 200)
		party.Request("OPTIONS", "sip:10.0.0.1")
		party.Expect("200")
	}
	reaches(f.bob)
	reaches(f.bob)
	if f.Lookups != 1 {
		t.Errorf("two calls took %d lookups", f.Lookups)
	}

	f.Name(bobsName, time.Minute, carolAddress)
	f.Wait(61 * time.Second)
	reaches(f.carol)
	f.bob.Request("OPTIONS", "sip:10.0.0.1")
	f.bob.Expect("403")

	f.Names[bobsName] = transport.Answer{Err: errors.New("timeout")}
	f.Wait(time.Hour)
	reaches(f.carol)
}

func TestANameInARouteIsResolvedAndMustBeAPeers(t *testing.T) {
	f := setUp(t)
	f.Name(bobsName, time.Minute, bobAddress)
	f.Name(transport.Query{Host: "mallory.example"}, time.Minute, "10.9.9.9:5060")
	f.alice.Invite("tel:+15550100", "Route: <sip:BOB.example;lr>")
	f.Wait(time.Millisecond)
	f.bob.Reply(f.bob.Expect("INVITE"), 100)
	for host, status := range map[string]string{"mallory.example": "403", "nowhere.example": "500"} {
		sent := f.alice.Invite("tel:+15550100", "Route: <sip:"+host+";lr>")
		f.Wait(time.Millisecond)
		f.alice.ExpectFailure(sent, status)
	}
}

func TestARouteToAPeerWhoseNameIsStillBeingResolvedIsFollowed(t *testing.T) {
	f := setUpWith(t, justAlice+siptest.Peer("bob", "IBCF", "bob.example"), relay)
	f.Name(bobsName, time.Minute, bobAddress)
	f.alice.Invite("tel:+15550100", "Route: <sip:bob.example;lr>")
	f.Wait(time.Millisecond)
	f.bob.Expect("INVITE")
}

func TestACallCancelledWhileDNSIsAskedIsNeverSent(t *testing.T) {
	f := setUp(t)
	f.Name(bobsName, time.Minute, bobAddress)
	sent := f.alice.Invite("sip:bob@bob.example")
	f.alice.Cancel(sent)
	f.alice.Expect("200")
	f.alice.ExpectFailure(sent, "487")
	f.Wait(time.Second)
	f.bob.ExpectNothing()
}

var padding = "X-Padding: " + strings.Repeat("x", 1300)

func TestALargeRequestGoesByTCPAndItsCancelFollows(t *testing.T) {
	f := setUp(t)
	bob := f.Party(bobAddress, "tcp://"+bobAddress)
	sent := f.alice.Invite(bobURI, padding)
	invite := bob.Expect("INVITE").Over(snapshot.TCP)
	if route := invite.Get("Record-Route"); strings.Contains(route, "transport") {
		t.Errorf("one large request moved the whole dialog to TCP: %s", route)
	}
	bob.Reply(invite, 180)
	f.alice.Cancel(sent)
	bob.Expect("CANCEL").Over(snapshot.TCP)

	f.alice.Invite(bobURI)
	bob.Expect("INVITE").Over(snapshot.UDP)
}

func TestALargeRequestFallsBackToUDPAndRemembers(t *testing.T) {
	f := setUp(t)
	f.alice.Invite(bobURI, padding)
	f.bob.Expect("INVITE").Over(snapshot.UDP)
	f.Wait(500 * time.Millisecond)
	f.bob.Reply(f.bob.Expect("INVITE"), 200)
	f.expectFailures()

	bob := f.Party(bobAddress, "tcp://"+bobAddress)
	for _, protocol := range []snapshot.Protocol{snapshot.UDP, snapshot.TCP} {
		f.alice.Invite(bobURI, padding)
		bob.Reply(bob.Expect("INVITE").Over(protocol), 200)
		f.Wait(6 * time.Minute)
	}
}

func TestALargeAckFallsBackToUDP(t *testing.T) {
	f := setUp(t)
	alices, _ := f.connect()
	f.alice.Within(alices, "ACK", padding)
	f.bob.Expect("ACK").Over(snapshot.UDP)
}

func TestAPeerPinnedToUDPGetsLargeRequestsThere(t *testing.T) {
	f := setUpWith(t, pair(";transport=udp"), relay)
	bob := f.Party(bobAddress, "tcp://"+bobAddress)
	for _, route := range []string{"X-Peers: pair", "Route: <sip:" + bobAddress + ";lr>"} {
		f.alice.Invite(bobURI, padding, route)
		bob.Expect("INVITE").Over(snapshot.UDP)
	}
}

func TestADialogBridgesProtocolsAndFamilies(t *testing.T) {
	f := setUpWith(t, justAlice+siptest.Peer("bob", "IBCF", "[2001:db8::20]:5061;transport=tls"), relay, "tls://[2001:db8::1]:5061")
	bob := f.Party("tls://[2001:db8::20]:5061")
	bob.Router = f.Host.Listeners()[2].Address
	f.alice.Invite(bobURI, "X-Peers: bob")
	invite := bob.Expect("INVITE").Over(snapshot.TLS)
	routes := slices.Collect(invite.Values("Record-Route"))
	if len(routes) != 2 || !strings.Contains(routes[0], "@[2001:db8::1]:5061;transport=tls;") || !strings.Contains(routes[1], "@10.0.0.1:5060;lr") {
		t.Fatalf("Record-Route is %q", routes)
	}
	bob.Reply(invite, 200, "Contact: <sip:[2001:db8::20]:5061;transport=tls>")
	f.alice.Exchange(sim.CallerDialog(f.alice.Expect("200").Message), "INFO", bob).Over(snapshot.TLS).With("Route")
	bob.Exchange(sim.CalleeDialog(invite.Message, bob.Tag), "BYE", f.alice).Over(snapshot.UDP).With("Route")
}

func TestASipsRequestNeverLeavesInTheClear(t *testing.T) {
	f := setUp(t)
	f.alice.ExpectFailure(f.alice.Invite("sips:bob@ims.home.example", "X-Peers: bob"), "500")
	f.bob.ExpectNothing()
}
