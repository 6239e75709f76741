package proxy_test

import (
	"net/netip"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const strangerAddress = "10.9.9.9:5060"

func TestAStrangerGetsOne403AndCostsNoState(t *testing.T) {
	f := setUp(t)
	alices, _ := f.connect()
	f.Wait(time.Minute)
	stranger := f.Party(strangerAddress)
	stranger.ExpectFailure(stranger.Invite(bobURI), "403")
	for _, method := range []string{"OPTIONS", "REGISTER", "CANCEL"} {
		stranger.Request(method, "sip:10.0.0.1", "Route: <sip:10.0.0.1;lr>, <sip:"+bobAddress+";lr>")
	}
	stranger.Within(alices, "BYE")
	stranger.Within(alices, "ACK")
	if load := f.Load(); load.Transactions > 0 {
		t.Errorf("strangers left %+v", load)
	}
	f.Wait(time.Minute)
	expectKinds(t, stranger, "403 403 403 403")
	f.bob.ExpectNothing()
	f.ExpectRefusals(proxy.Stranger, 6)
}

func TestAStrangerCannotCancelACall(t *testing.T) {
	f := setUp(t)
	sent := f.alice.Invite(bobURI)
	f.bob.Reply(f.bob.Expect("INVITE"), 180)
	stranger := f.Party(strangerAddress)
	stranger.Cancel(sent)
	stranger.Expect("403")
	f.bob.ExpectNothing()
}

func TestAViaCannotAimAResponseAtAThirdParty(t *testing.T) {
	f := setUp(t)
	stranger := f.Party(strangerAddress)
	request := stranger.Build("OPTIONS", bobURI)
	request.Set("Via", "SIP/2.0/UDP "+bobAddress+";branch=z9hG4bK1;received=10.0.0.20;maddr=10.0.0.20")
	stranger.Send(request)
	stranger.Expect("403").Containing(";received=10.9.9.9")
	f.bob.ExpectNothing()
}

func TestAStrayResponseIsNeverRelayed(t *testing.T) {
	f := setUp(t)
	request := f.alice.Build("INVITE", bobURI)
	request.Prepend("Via", "SIP/2.0/UDP 10.0.0.1:5060;branch=z9hG4bK8000000000000001")
	f.bob.SendText(request.Response(200, "OK", "x").String())
	f.alice.ExpectNothing()
	f.ExpectRefusals(proxy.Stray, 1)
}

func TestAPeerGetsNoRouteToAStranger(t *testing.T) {
	f := setUp(t)
	stranger := f.Party(strangerAddress)
	f.alice.ExpectFailure(f.alice.Invite("sip:"+strangerAddress), "403")
	f.alice.ExpectFailure(f.alice.Invite(bobURI, "Route: <sip:"+strangerAddress+";lr>"), "403")
	f.alice.ExpectFailure(f.alice.Invite(bobURI+";maddr=10.9.9.9"), "403")
	alices, _ := f.connect()
	bye := alices.Request("BYE")
	bye.URI = "sip:" + strangerAddress
	bye.Prepend("Via", "SIP/2.0/UDP "+aliceAddress+";branch=z9hG4bKbye")
	f.alice.Send(bye)
	f.alice.Expect("403")
	stranger.ExpectNothing()
	f.ExpectRefusals(proxy.NextHopDenied, 4)
}

func TestAFloodSparesWhereAPeerAnswersFromToo(t *testing.T) {
	w := siptest.Empty(t)
	network := justAlice + siptest.Peer("narrow", "IBCF", "10.5.5.5:5060", `sources: ["10.1.2.0/24"]`)
	router := w.AddRouter(coreWith(relay), siptest.Compile(t, network), siptest.RouterAddress)
	for from, want := range map[string]bool{"10.0.0.10:40000": true, "10.1.2.3:5060": true, "10.5.5.5:5060": true, "10.9.9.9:5060": false} {
		if router.IsNeighbour(netip.MustParseAddrPort(from)) != want {
			t.Errorf("IsNeighbour(%s) is not %v", from, want)
		}
	}
	router.Unread()
	w.ExpectRefusals(proxy.Overload, 1)
}

func TestSendersAreThePeersThatMatchMostClosely(t *testing.T) {
	network := justAlice +
		siptest.Peer("wide", "IBCF", "10.1.0.1:5060", `sources: ["10.1.0.0/16"]`) +
		siptest.Peer("narrow", "IBCF", "10.5.5.5:5060", `sources: ["10.1.2.0/24"]`) +
		siptest.Peer("twin-a", "IBCF", "10.2.0.1:5070") + siptest.Peer("twin-b", "MGCF", "10.2.0.1:5080") +
		siptest.Peer("fixed", "IBCF", "10.4.0.1:5070", "sourcePort: 5071") +
		siptest.Peer("certified", "IBCF", "10.3.0.1:5061;transport=tls", "tlsNames: [edge.partner.example]")
	for _, c := range []struct{ from, certificate, want string }{
		{from: "10.0.0.10:40000", want: "alice"},
		{from: "10.1.9.9:5060", want: "wide"},
		{from: "10.1.2.3:5060", want: "narrow"},
		{from: "10.5.5.5:5060", want: "Forbidden"},
		{from: "10.2.0.1:5080", want: "twin-b"},
		{from: "10.2.0.1:40000", want: "twin-a twin-b"},
		{from: "10.4.0.1:5071", want: "fixed"},
		{from: "10.4.0.1:40000", want: "Forbidden"},
		{from: "10.3.0.1:5061", want: "Forbidden"},
		{from: "tls://10.7.7.7:40000", certificate: "edge.partner.example", want: "certified"},
		{from: "tls://10.7.7.7:40000", certificate: "other.example", want: "Forbidden"},
	} {
		f := setUpWith(t, network, nameSenders, "tls://10.0.0.1:5061")
		party := f.Party(c.from)
		if c.certificate != "" {
			party.Certified, party.Router = []string{c.certificate}, f.Host.Listeners()[2].Address
		}
		party.Request("MESSAGE", bobURI)
		if got := party.Expect("403").Reason; got != c.want {
			t.Errorf("%s was taken for %q, want %q", c.from, got, c.want)
		}
	}
}

func nameSenders(call *proxy.Call) {
	var names []string
	for _, peer := range call.Senders {
		names = append(names, peer.Name)
	}
	call.Reject(403, strings.Join(names, " "))
}

func TestAnExcludedPeerDoesNotPassForAWiderOne(t *testing.T) {
	f := setUpWith(t, justAlice, nameSenders)
	config := siptest.Compile(t, justAlice+siptest.Peer("wide", "SCSCF", "10.0.0.99", `sources: ["10.0.0.0/24"]`)).Config
	config.Peers = append(config.Peers[:2:2], snapshot.Peer{Name: "bob", Excluded: true, Endpoints: []snapshot.Endpoint{{Host: "10.0.0.20"}}})
	routing, err := snapshot.New(config)
	if err != nil {
		t.Fatal(err)
	}
	f.Apply(routing)
	f.carol.Request("MESSAGE", bobURI)
	f.carol.Expect("403").Containing("403 wide")
	f.bob.Request("MESSAGE", bobURI)
	f.bob.Expect("403").Containing("403 Forbidden")
}

func TestADialogsRequestNeedsItsOwnToken(t *testing.T) {
	signature := regexp.MustCompile(`td=1[0-9a-f]+`)
	for name, tamper := range map[string]func(text string) string{
		"no route":      func(text string) string { return strings.Replace(text, "Route:", "X-Was:", 1) },
		"no token":      func(text string) string { return signature.ReplaceAllString(text, "x") },
		"forged":        func(text string) string { return signature.ReplaceAllString(text, "td=1"+strings.Repeat("0", 24)) },
		"cut short":     func(text string) string { return signature.ReplaceAllString(text, "td=1") },
		"other call":    func(text string) string { return strings.Replace(text, "Call-ID: ", "Call-ID: x", 1) },
		"other parties": func(text string) string { return strings.ReplaceAll(text, "tag=", "tag=x") },
		"other role":    func(text string) string { return strings.Replace(text, "sip:relay@", "sip:other@", 1) },
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t)
			alices, _ := f.connect()
			for _, method := range []string{"ACK", "BYE"} {
				request := alices.Request(method)
				request.Prepend("Via", "SIP/2.0/UDP "+aliceAddress+";branch=z9hG4bK"+method)
				f.alice.SendText(tamper(request.String()))
			}
			expectKinds(t, f.alice, "403")
			f.bob.ExpectNothing()
			f.ExpectRefusals(proxy.BadToken, 2)
		})
	}
}

func TestAnyReplicaWithTheKeysRoutesADialog(t *testing.T) {
	f := setUp(t)
	alices, bobs := f.connect()
	replica := f.AddRouter(coreWith(relay), siptest.Compile(t, threePeers), "10.0.0.2:5060")
	f.alice.Router = replica.Host.Listeners()[0].Address
	f.alice.Exchange(alices, "INFO", f.bob)
	f.bob.Exchange(bobs, "BYE", f.alice)
}

func TestACallSurvivesOneRotationOfTheKeys(t *testing.T) {
	f := setUp(t)
	alices, _ := f.connect()
	rotated := f.Keys.Rotate()
	f.SetKeys(rotated)
	f.alice.Exchange(alices, "INFO", f.bob)
	newer, _ := f.connect()
	f.SetKeys(f.Keys) // a replica that has not heard of the rotation yet
	f.alice.Exchange(newer, "INFO", f.bob)
	f.SetKeys(rotated.Rotate())
	f.alice.Within(alices, "INFO")
	f.alice.Expect("403")
}

var secrets = []string{
	"P-Served-User: <sip:a@x>", "P-Charging-Vector: icid-value=1", "P-Charging-Function-Addresses: ccf=x",
	"P-Asserted-Service: urn:x", "Feature-Caps: *;+g.3gpp.loopback", "P-Asserted-Identity: <tel:+447700900001>",
}

func withoutSecrets(m *siptest.Message, identity ...string) {
	for _, line := range secrets[:len(secrets)-1] {
		name, _, _ := strings.Cut(line, ":")
		m.With(name)
	}
	m.With("P-Asserted-Identity", identity...)
}

func TestPrivateHeadersDoNotCrossToOrFromAnUntrustedPeer(t *testing.T) {
	f := setUpWith(t, justAlice+siptest.Peer("bob", "IBCF", bobAddress, "untrusted: true"), relay)
	f.alice.Invite(bobURI, secrets...)
	invite := f.bob.Expect("INVITE")
	withoutSecrets(invite, "<tel:+447700900001>")
	f.bob.Reply(invite, 200, secrets...)
	answer := f.alice.Expect("200")
	withoutSecrets(answer)

	private := append([]string{"Privacy: user; ID"}, secrets...)
	f.alice.Within(sim.CallerDialog(answer.Message), "UPDATE", private...)
	withoutSecrets(f.bob.Expect("UPDATE"))

	f.bob.Invite("sip:"+aliceAddress, secrets...)
	invite = f.alice.Expect("INVITE")
	withoutSecrets(invite)
	f.alice.Reply(invite, 200, private...)
	withoutSecrets(f.bob.Expect("200"))
}

func TestPrivateHeadersPassBetweenTrustedPeers(t *testing.T) {
	f := setUp(t)
	f.alice.Invite(bobURI, append([]string{"Privacy: id"}, secrets...)...)
	f.bob.Expect("INVITE").Containing(strings.Join(secrets, "\r\n"))
}
