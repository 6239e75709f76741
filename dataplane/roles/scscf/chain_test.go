package scscf_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func criterion(priority, sessionCase, server string, fields ...string) string {
	return "{" + strings.Join(append(fields, "priority: "+priority, "when: {methods: [INVITE], sessionCases: ["+sessionCase+"]}", "server: {"+server+"}"), ", ") + "}"
}

const orig, term, diverted = "OriginatingRegistered", "TerminatingRegistered", "OriginatingAfterDiversion"

// pass has a server check whom it serves and hand the request back unchanged.
func pass(server *siptest.Party, served string) *siptest.Message {
	request := server.Expect("INVITE").With("P-Served-User", served)
	server.HandBack(request, request.URI)
	return request
}

func served(number, params string) string { return "<" + sip(number) + ">" + params }

func TestServersRunInOrderOnBothLegs(t *testing.T) {
	f := registered(t, criterion("20", orig, "peerRef: first"), criterion("10", orig+", "+term, `uri: "sip:as@`+secondAddress+`"`))
	f.alice.Invite(sip(bob))
	pass(f.second, served(alice, ";sescase=orig;regstate=reg")).Containing("Route: <sip:as@" + secondAddress + ";lr>")
	pass(f.first, served(alice, ";sescase=orig;regstate=reg")).Containing("Route: <sip:" + firstAddress + ";lr>")
	pass(f.second, served(bob, ";sescase=term;regstate=reg"))
	f.bob.Reply(f.bob.Expect("INVITE"), 200)
	for _, server := range []*siptest.Party{f.second, f.first, f.second} {
		server.Relay(server.Expect("200"))
	}
	f.alice.Expect("200")
}

func TestTheUnregisteredCases(t *testing.T) {
	f := registered(t, criterion("1", "TerminatingUnregistered, OriginatingUnregistered", "peerRef: first"))
	f.alice.Invite(sip(carol))
	pass(f.first, served(carol, ";sescase=term;regstate=unreg"))
	f.first.Expect("480")
	f.second.Invite(landline, originating, "P-Served-User: <"+sip(carol)+">")
	pass(f.first, served(carol, ";sescase=orig;regstate=unreg"))
	f.gateway.Expect("INVITE")
}

func TestAB2BUAResumesTheChainUnderNewIdentifiersAndSeveralTimes(t *testing.T) {
	f := registered(t, criterion("1", orig, "peerRef: first"), criterion("2", orig, "peerRef: second"))
	f.alice.Invite(landline)
	token := "Route: " + f.first.Expect("INVITE").Last("Route")
	for _, uri := range []string{landline, "tel:+15550100"} {
		f.first.Invite(uri, token, "P-Asserted-Identity: <tel:"+alice+">")
		f.second.Reply(f.second.Expect("INVITE").WithURI(uri), 180)
		f.first.Expect("180")
	}
}

func TestAChainTokenCannotBeForgedTransplantedOrKept(t *testing.T) {
	f := registered(t, criterion("1", orig, "peerRef: first"))
	f.alice.Invite(landline)
	invite := f.first.Expect("INVITE")
	f.first.Reply(invite, 200)
	token, identity := "Route: "+invite.Last("Route"), "P-Asserted-Identity: <tel:"+alice+">"
	for _, lines := range [][]string{
		{strings.Replace(token, "chain=1", "chain=1aaaaaaaa", 1), identity},
		{token, "P-Asserted-Identity: <tel:" + bob + ">"},
		{token, identity, "P-Served-User: <tel:" + bob + ">"},
		{token},
	} {
		f.first.ExpectFailure(f.first.Invite(landline, lines...), "403")
	}
	f.Wait(11 * time.Minute)
	f.first.ExpectFailure(f.first.Invite(landline, token, identity), "403")
	f.gateway.ExpectNothing()
}

func TestDefaultHandling(t *testing.T) {
	for name, fail := range map[string]func(*fixture, *siptest.Message){
		"5xx":      func(f *fixture, invite *siptest.Message) { f.first.Reply(invite, 503) },
		"408":      func(f *fixture, invite *siptest.Message) { f.first.Reply(invite, 408) },
		"silence":  func(f *fixture, _ *siptest.Message) { f.Wait(3*time.Second - 1); f.gateway.ExpectNothing(); f.Wait(1) },
		"only 100": func(f *fixture, invite *siptest.Message) { f.first.Reply(invite, 100); f.Wait(3 * time.Second) },
	} {
		t.Run(name, func(t *testing.T) {
			f := registered(t, criterion("1", orig, "peerRef: first", "timeout: 3s"))
			f.alice.Invite(landline)
			fail(f, f.first.Expect("INVITE"))
			f.gateway.Reply(f.gateway.Expect("INVITE").With("Route"), 200)
			f.alice.Expect("200")

			f = registered(t, criterion("1", orig, "peerRef: first", "timeout: 3s", "defaultHandling: Terminate"))
			sent := f.alice.Invite(landline)
			fail(f, f.first.Expect("INVITE"))
			f.alice.ExpectFailure(sent, "504")
			f.gateway.ExpectNothing()
		})
	}
}

func TestAWorkingServerIsNotBlamedForWhatComesAfterIt(t *testing.T) {
	for name, replica := range map[string]string{"on this replica": siptest.RouterAddress, "on another": "10.0.0.2:5060"} {
		t.Run(name, func(t *testing.T) {
			criteria := criterion("1", orig, "peerRef: first")
			f := registered(t, criteria)
			f.Run(strings.Replace(network(criteria), "roles: [", "aliases: [10.0.0.1], roles: [", 1), "10.0.0.2:5060")
			sent := f.alice.Invite(landline)
			invite := f.first.Expect("INVITE")
			f.first.Reply(invite, 100)
			f.first.Router = netip.MustParseAddrPort(replica)
			f.first.HandBack(invite, landline)
			f.gateway.Reply(f.gateway.Expect("INVITE"), 100)
			f.Wait(time.Minute)
			f.first.Reply(invite, 500)
			f.alice.ExpectFailure(sent, "500")
			f.gateway.ExpectNothing()
		})
	}
}

func TestAServersOwnVerdictStands(t *testing.T) {
	f := registered(t, criterion("1", orig, "peerRef: first"))
	sent := f.alice.Invite(landline)
	f.first.Reply(f.first.Expect("INVITE"), 603)
	f.first.Expect("ACK")
	f.alice.ExpectFailure(sent, "603")

	sent = f.alice.Invite(landline)
	invite := f.first.Expect("INVITE")
	f.first.Reply(invite, 183)
	f.alice.Expect("183")
	f.Wait(time.Minute)
	f.first.Reply(invite, 500)
	f.alice.ExpectFailure(sent, "500")
	f.gateway.ExpectNothing()
}

func TestAChangedTargetIsADiversionAndAnAliasIsNot(t *testing.T) {
	f := registered(t, criterion("1", term, "peerRef: first"), criterion("2", term+", "+diverted, "peerRef: second"))
	f.gateway.Invite(sip(alice))
	invite := f.first.Expect("INVITE")
	f.first.HandBack(invite, "sip:alice@ims.home.example")
	pass(f.second, served(alice, ";sescase=term;regstate=reg"))
	f.alice.Expect("INVITE")

	f.first.HandBack(invite, "tel:+15550100")
	pass(f.second, served(alice, ";orig-cdiv;regstate=reg"))
	f.ipx.Expect("INVITE").WithURI("tel:+15550100")
}

func TestACSRoutingNumberIsNoDiversion(t *testing.T) {
	const inCS = "sip:996447700900102@ims.home.example;user=phone"
	f := registered(t, criterion("1", orig+", "+term, "peerRef: first"), criterion("2", orig+", "+term+", "+diverted, "peerRef: second"))
	f.ipx.Invite(sip(bob))
	f.first.HandBack(f.first.Expect("INVITE"), inCS)
	f.gateway.Expect("INVITE").WithURI(inCS)
	f.second.ExpectNothing()

	f.alice.Invite(sip(bob))
	f.first.HandBack(f.first.Expect("INVITE"), inCS)
	f.gateway.ExpectNothing()
	pass(f.second, served(alice, ";sescase=orig;regstate=reg"))
	f.gateway.Expect("INVITE").WithURI(inCS)
}

func TestARoleInTheSameRouterIsAServer(t *testing.T) {
	f := registered(t, criterion("1", term+", TerminatingUnregistered", "role: NeDS"))
	f.alice.Invite(sip(bob))
	f.bob.Reply(f.bob.Expect("INVITE"), 100)
	f.Wait(5 * time.Second)
	f.bob.Expect("CANCEL")
	f.gateway.Reply(f.gateway.Expect("INVITE").Containing("INVITE sip:996447700900102;"), 200)
	f.alice.Expect("200")

	ours, _, _ := f.alice.Connect(sip(carol), f.gateway)
	f.alice.Exchange(ours, "BYE", f.gateway)
}

func TestTwoUsersWhoDivertToEachOtherDoNotLoopForEver(t *testing.T) {
	f := registered(t, criterion("1", term, "peerRef: first"))
	f.gateway.Invite(sip(alice))
	other := map[string]string{sip(alice): sip(bob), sip(bob): sip(alice)}
	for range 80 {
		for _, m := range f.first.Drain() {
			if m.Kind() == "483" || m.Kind() == "513" {
				return
			} else if m.Kind() == "INVITE" {
				f.first.HandBack(m, other[m.URI])
			}
		}
	}
	t.Error("the call never ended")
}
