package roaming_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	ptt       = "sip:ptt@ptt.visited.example"
	talkBurst = "Accept-Contact: *;+g.poc.talkburst;require;explicit"
	bypass    = "P-Bypass-Route: <" + ptt + ">"
	homeRoute = "Route: <sip:" + visitedAt + ";lr>, <sip:scscf@" + homeAt + ";lr;orig>"
	services  = "P-Local-Services"
)

// withServices has a push-to-talk service that the agreement lists, and a second service that it does not.
func withServices(fields ...string) terms {
	fields = append(fields, `uri: "`+ptt+`", peerRef: ptt, defaultFor: {featureTags: ["+g.poc.talkburst"]}`)
	return terms{
		inbound: "loopback: true, localServices: [ptt]",
		more: siptest.Resource("LocalService", "ptt", strings.Join(fields, ", ")) +
			siptest.Resource("LocalService", "closed", `uri: "sip:closed.visited.example", peerRef: other-ptt, defaultFor: {featureTags: [+closed]}`),
	}
}

// expectBypass places a call that must go straight to the service, and hangs up.
func (f *fixture) expectBypass(way, identity, uri string, lines ...string) {
	f.T.Helper()
	f.Decisions, f.wire = nil, nil
	ours, _, invite := f.alice.Connect(uri, f.local, lines...)
	invite.WithURI(uri).With(asserted, "<"+identity+">").With(message.Route, "<"+ptt+";lr>").With("P-Bypass-Route").With(features)
	f.alice.Exchange(ours, message.Bye, f.local)
	f.ExpectDecisions("pcscf to_local_service " + way)
	f.expectHomeSawNothing()
}

func (f *fixture) expectThroughHome(lines ...string) {
	f.T.Helper()
	f.Decisions = nil
	f.alice.Connect(paris, f.gateway, lines...)
	f.expectDecided(looped)
}

func TestEachWayOfAskingForABypass(t *testing.T) {
	for name, c := range map[string]struct {
		way, uri string
		lines    []string
	}{
		"a header with the URI":  {"header", sip(bob), []string{bypass, homeRoute}},
		"a header with the name": {"header", sip(bob), []string{"P-Bypass-Route: ptt"}},
		"the Route set":          {"route", sip(bob), []string{"Route: <sip:" + visitedAt + ";lr>, <" + ptt + ";lr>"}},
		"no Route":               {"default", sip(bob), []string{"Route: <sip:" + visitedAt + ";lr>", talkBurst}},
		"a folded Request-URI":   {"request_uri", "sip:" + bob + "&ims.home.example@ptt.visited.example", []string{homeRoute}},
		"the target left in To":  {"request_uri", ptt, []string{homeRoute, "To: <" + sip(bob) + ">"}},
	} {
		t.Run(name, func(t *testing.T) { roam(t, withServices()).expectBypass(c.way, sip(alice), c.uri, c.lines...) })
	}
}

func TestWithoutARequestRoutingIsAsUsual(t *testing.T) {
	f := roam(t, withServices())
	f.expectThroughHome()
	f.expectThroughHome(homeRoute, talkBurst)
	f.expectThroughHome("Accept-Contact: *;+closed")
}

func TestTheHeadersNameIsConfigurable(t *testing.T) {
	agreed := withServices()
	agreed.visitedNetwork = "bypassHeader: X-Local"
	f := roam(t, agreed)
	f.expectBypass("header", sip(alice), sip(bob), "X-Local: ptt")
	f.expectThroughHome(bypass)
}

func TestAskingInREGISTERHoldsForThatRegistration(t *testing.T) {
	f := roam(t, withServices())
	f.alice.Register(bypass)
	f.expectBypass("registration", sip(alice), sip(bob), homeRoute, talkBurst)
	f.expectThroughHome(homeRoute)
	f.alice.Register()
	f.expectThroughHome(homeRoute, talkBurst)
}

func TestWhoGetsNoBypass(t *testing.T) {
	f := roam(t, withServices())
	for _, asking := range []string{"P-Bypass-Route: closed", "P-Bypass-Route: <sip:nowhere.example>", "Route: <sip:closed.visited.example;lr>"} {
		f.alice.ExpectFailure(f.alice.Invite(sip(bob), asking), "403")
		f.ExpectDecisions("pcscf refused bypass_denied")
	}
	f.alice.ExpectFailure(f.alice.Invite(sip(bob), bypass, "From: <"+sip(bob)+">;tag=1"), "403")
	stranger := f.phone(bob, "198.51.100.9:5060", visitedAt)
	stranger.ExpectFailure(stranger.Invite(ptt, bypass), "403")
	f.ExpectDecisions("pcscf refused forged_identity", "pcscf refused not_registered")
	f.local.ExpectNothing()
	f.expectHomeSawNothing()
}

func TestOurOwnSubscribersAreAdmittedByProfile(t *testing.T) {
	w := siptest.New(t, siptest.Home("PCSCF, SCSCF")+siptest.Peer("ptt", "AS", pttAt)+
		siptest.Profile("fleet", []string{alice})+siptest.Profile("others", []string{bob})+
		siptest.Resource("LocalService", "ptt", `uri: "`+ptt+`", peerRef: ptt, profileRefs: [fleet]`))
	member, other := w.Phone(alice, aliceAt), w.Phone(bob, bobAt)
	member.Register().With(services, "<"+ptt+";lr>;name=ptt")
	other.Register().With(services)
	member.Connect(ptt, w.Party(pttAt))
	other.ExpectFailure(other.Invite(ptt), "403")
	w.ExpectDecisions("pcscf to_local_service request_uri", "pcscf refused bypass_denied")
}

func TestDiscoveryListsWhatIsOpenToThisHandset(t *testing.T) {
	f := roam(t, withServices())
	const list = "<" + ptt + ";lr>;name=ptt"
	f.alice.Register().With(services, list)
	f.wire = nil
	f.alice.Request(message.Options, "sip:config@ims.visited.example")
	f.alice.Expect("200").With(services, list)
	f.expectHomeSawNothing()
}

// borrowed returns the identity that the P-CSCF offers to lend.
func (f *fixture) borrowed() string {
	_, params := message.SplitParams(f.alice.Register().Get(services))
	return message.Unquote(params.Get("identity"))
}

func registerAs(phone *siptest.Phone, identity string) {
	phone.Request(message.Register, "sip:ptt.visited.example", "From: <"+identity+">;tag=b", "To: <"+identity+">", "Expires: 7200")
}

func TestAHandsetCanBorrowAnIdentityFromThePCSCF(t *testing.T) {
	f := roam(t, withServices("identityLender: PCSCF"))
	identity := f.borrowed()
	f.wire = nil
	registerAs(f.alice, identity)
	f.alice.Expect("200").With(message.ServiceRoute, "<"+ptt+";lr>").Containing("expires=3600")
	f.expectHomeSawNothing()
	f.expectBypass("borrowed_identity", identity, sip(bob), "From: <"+identity+">;tag=1")
	f.expectThroughHome()
	f.local.Connect(identity, f.alice.Party)

	other := f.phone(bob, bobAt, visitedAt)
	other.Register()
	registerAs(other, identity)
	other.Expect("403")
}

func TestAServerCanLendIdentitiesItself(t *testing.T) {
	f := roam(t, withServices("identityLender: Service"))
	const identity = "sip:guest7@ptt.visited.example"
	f.alice.Register().With(services, "<"+ptt+";lr>;name=ptt;lends")
	registerAs(f.alice, identity)
	register := f.local.Expect(message.Register).With(asserted, "<"+sip(alice)+">")
	f.local.Reply(register, 200, "Contact: <sip:198.51.100.1:5060>;expires=600")
	f.alice.Expect("200").With(message.ServiceRoute, "<"+ptt+";lr>")
	f.expectBypass("borrowed_identity", identity, sip(bob), "From: <"+identity+">;tag=1")
}

func TestABorrowedIdentityEndsWithTheHomeRegistration(t *testing.T) {
	for name, end := range map[string]func(*fixture){
		"deregistering": func(f *fixture) { f.alice.Register("Expires: 0") },
		"expiring":      func(f *fixture) { f.alice.Register("Expires: 60"); f.Wait(2 * time.Minute); f.alice.Drain() },
	} {
		t.Run(name, func(t *testing.T) {
			f := roam(t, withServices("identityLender: PCSCF"))
			identity := f.borrowed()
			registerAs(f.alice, identity)
			f.alice.Expect("200")
			end(f)
			f.alice.ExpectFailure(f.alice.Invite(sip(bob), "From: <"+identity+">;tag=1"), "403")
			f.local.ExpectFailure(f.local.Invite(identity), "404")
		})
	}
}
