package scscf_test

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestTwoPhonesRegisterAndCallEachOther(t *testing.T) {
	f := setUp(t, network())
	f.alice.Register("Expires: 600000").With("Contact", "<sip:198.51.100.1:5060>;expires=3600").
		With("Service-Route", "<sip:scscf@10.0.0.1:5060;lr;orig>").
		With("P-Associated-URI", "<"+sip(alice)+">", "<tel:"+alice+">", "<sip:alice@ims.home.example>")
	f.bob.Register()
	alices, bobs, invite := f.alice.Connect("tel:07700900102", f.bob.Party)
	invite.WithURI("sip:198.51.100.2:5060").With("P-Asserted-Identity", "<"+sip(alice)+">", "<tel:"+alice+">").
		With("P-Called-Party-ID", "<"+sip(bob)+";user=phone>").With("P-Served-User")
	f.alice.Exchange(alices, "INVITE", f.bob.Party)
	f.bob.Exchange(bobs, "BYE", f.alice.Party)
	f.bob.Connect("sip:alice@ims.home.example", f.alice.Party)
	self, _, _ := f.alice.Connect(sip(alice), f.alice.Party)
	f.alice.Exchange(self, "BYE", f.alice.Party)
}

func TestSHA256IsOfferedToAHandsetThatNamesIt(t *testing.T) {
	f := setUp(t, network())
	request := f.alice.Challenge(`Authorization: Digest username="447700900101", realm="ims.home.example", nonce="", algorithm=SHA-256`)
	f.alice.Answer(request, f.alice.Expect("401").Containing("algorithm=SHA-256")).Containing("algorithm=SHA-256")
	f.alice.Expect("200")
}

func TestWrongCredentialsAreRefusedAndLoggedWithoutTheSecret(t *testing.T) {
	for name, spoil := range map[string]func(*siptest.Phone){
		"wrong password":  func(p *siptest.Phone) { p.Password = "battery staple" },
		"another's login": func(p *siptest.Phone) { p.Username = bob[1:] },
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, network())
			spoil(f.alice)
			f.alice.TryRegister()
			f.alice.Expect("403")
			f.alice.ExpectFailure(f.alice.Invite(landline), "403")
			if log := f.Log.String(); !strings.Contains(log, "wrong credentials") || strings.Contains(log, "horse") || strings.Contains(log, alice[1:]) {
				t.Errorf("the log is:\n%s", log)
			}
		})
	}
}

func TestANonceWorksOnceForOneUserAndNotForEver(t *testing.T) {
	f := setUp(t, network())
	answered := f.alice.TryRegister()
	f.alice.Expect("200")
	thief := f.Party("203.0.113.9:5060")
	thief.Resend(answered.Message)
	thief.Expect("401").Containing("stale=true")
	if !strings.Contains(f.Log.String(), "replayed") {
		t.Errorf("the log is:\n%s", &f.Log)
	}

	f.alice.Challenge()
	alices, bobs := f.alice.Expect("401"), f.bob.Challenge()
	challenge := f.bob.Expect("401")
	f.bob.Answer(bobs, alices)
	f.bob.Expect("401")
	f.Wait(time.Minute)
	f.bob.Answer(bobs, challenge)
	f.bob.Expect("401")
}

func TestWhoCannotRegister(t *testing.T) {
	f := setUp(t, network())
	// Unknown, barred, and listed with no password.
	for i, number := range []string{"+447700900999", "+447700900104", "+447700900300"} {
		phone := f.Phone(number, "198.51.100.9:"+strconv.Itoa(5060+i))
		phone.Challenge()
		phone.Expect("403")
	}
	gateway := f.Phone(alice, gatewayAddress)
	gateway.Challenge()
	gateway.Expect("403")
	f.alice.Challenge("Expires: 10")
	f.alice.Expect("423").With("Min-Expires", "60")
	f.alice.Challenge("Contact: *")
	f.alice.Expect("400")
}

func TestACallForksToEveryContact(t *testing.T) {
	f := registered(t)
	tablet := f.Phone(bob, "198.51.100.3:5060")
	if contacts := slices.Collect(tablet.Register().Values("Contact")); len(contacts) != 2 {
		t.Errorf("the contacts are %q", contacts)
	}
	f.alice.Invite(sip(bob))
	f.bob.Reply(f.bob.Expect("INVITE"), 180)
	tablet.Reply(tablet.Expect("INVITE"), 200)
	f.bob.Expect("CANCEL")
}

func TestADeviceThatMovesReplacesItsContactAndContactsAreBounded(t *testing.T) {
	f := setUp(t, network())
	f.bob.Register(`Contact: <sip:old>;+sip.instance="<urn:1>"`)
	f.bob.Register(`Contact: <sip:new>;+sip.instance="<urn:1>"`).With("Contact", `<sip:new>;+sip.instance="<urn:1>";expires=3600`)
	var last *siptest.Message
	for i := range 10 {
		f.Wait(time.Second)
		last = f.bob.Register("Contact: <sip:host" + strconv.Itoa(i) + ">")
	}
	if contacts := slices.Collect(last.Values("Contact")); len(contacts) != 10 || strings.Contains(last.Text, "sip:new") {
		t.Errorf("the contacts are %q", contacts)
	}
}

func TestARegistrationEnds(t *testing.T) {
	for name, end := range map[string]func(*fixture){
		"by expiry":   func(f *fixture) { f.Wait(time.Hour); f.alice.Register() },
		"on request":  func(f *fixture) { f.bob.Register("Expires: 0").With("Contact") },
		"all at once": func(f *fixture) { f.bob.Register("Contact: *", "Expires: 0").With("Contact") },
	} {
		t.Run(name, func(t *testing.T) {
			f := registered(t)
			end(f)
			f.alice.ExpectFailure(f.alice.Invite(sip(bob)), "480")
			f.Wait(2 * time.Hour)
			if f.Store.Len() != 0 {
				t.Errorf("%d records are left", f.Store.Len())
			}
		})
	}
}

func TestARegistrationOutlivesTheReplicaThatTookIt(t *testing.T) {
	f := registered(t)
	request := f.alice.Challenge()
	f.Close()
	f.Run(strings.Replace(network(), "roles: [", "aliases: [10.0.0.1], roles: [", 1), "10.0.0.2:5060")
	f.alice.Router, f.bob.Router = netip.MustParseAddrPort("10.0.0.2:5060"), netip.MustParseAddrPort("10.0.0.2:5060")
	f.alice.Answer(request, f.alice.Expect("401"))
	f.alice.Expect("200")
	f.alice.Connect(sip(bob), f.bob.Party)
}

func TestWithTheStoreDownRequestsGetA5xxAndThenRecover(t *testing.T) {
	f := registered(t)
	f.Store.Down = true
	f.alice.Challenge()
	f.alice.Expect("500").With("Retry-After", "5")
	f.gateway.ExpectFailure(f.gateway.Invite(sip(bob)), "500")
	f.Store.Down = false
	f.alice.Connect(sip(bob), f.bob.Party)
}

func (f *fixture) notified(state string) *siptest.Message {
	f.T.Helper()
	notify := f.alice.Expect("NOTIFY").With("Event", "reg").Containing("Subscription-State: " + state)
	f.alice.Reply(notify, 200)
	return notify
}

func TestTheRegEventFollowsARegistration(t *testing.T) {
	f := registered(t)
	f.alice.Request("SUBSCRIBE", sip(alice), "Event: reg", "Expires: 600000")
	dialog := sim.CallerDialog(f.alice.Expect("200").With("Expires", "3761").Message)
	f.notified("active").Containing(`version="0" state="full"`).Containing(`<registration aor="tel:` + alice + `" id="1" state="active">`)

	f.Phone(alice, "198.51.100.3:5060").Register("Expires: 60", "Contact: <sip:a&b@tablet>")
	f.notified("active").Containing(`version="1"`).Containing("<uri>sip:a&amp;b@tablet</uri>")
	f.Wait(61 * time.Second)
	f.notified("active").Containing(`state="terminated" event="expired"><uri>sip:a&amp;b@tablet`)
	f.alice.Drain()

	f.alice.Within(dialog, "SUBSCRIBE", "Event: reg", "Expires: 600")
	f.alice.Expect("200")
	f.notified("active;expires=600").With("CSeq", "4 NOTIFY")

	f.alice.TryRegister("Expires: 0")
	f.notified("terminated").Containing(`event="unregistered"`)
	f.alice.Expect("200")
	f.alice.Within(dialog, "SUBSCRIBE", "Event: reg")
	f.alice.Expect("481")
}

func TestWhoMayWatchARegistration(t *testing.T) {
	f := registered(t)
	for party, status := range map[*siptest.Party]string{f.bob.Party: "403", f.ipx: "403", f.first: "200"} {
		party.Request("SUBSCRIBE", sip(alice), "Event: reg")
		party.Expect(status)
	}
}

func TestThirdPartyRegisterFollowsTheWholeLife(t *testing.T) {
	f := setUp(t, network(
		`{priority: 1, when: {methods: [REGISTER]}, server: {peerRef: first}, serviceInfo: "a<b", includeRegisterRequest: true, includeRegisterResponse: true}`,
		`{priority: 2, when: {methods: [REGISTER], registrationTypes: [Deregistration]}, server: {uri: "sip:as@`+secondAddress+`"}}`))
	told := func(server *siptest.Party, expires string) *siptest.Message {
		t.Helper()
		request := server.Expect("REGISTER").With("To", "<"+sip(alice)+">").With("Expires", expires).With("Contact", "<sip:scscf@10.0.0.1:5060>")
		server.Reply(request, 200)
		server.Drain()
		return request
	}
	f.alice.Register()
	first := told(f.first, "3600").With("P-Visited-Network-ID", "ims.home.example").Containing("multipart/mixed").
		Containing("<service-info>a&lt;b</service-info>").Containing("\r\n\r\nREGISTER sip:ims.home.example").Containing("\r\n\r\nSIP/2.0 200 OK")
	if strings.Contains(first.Text, "response=") {
		t.Error("the server was given the digest")
	}
	f.alice.Register("Expires: 120")
	told(f.first, "120")
	f.second.ExpectNothing()
	f.alice.Register("Expires: 0")
	told(f.first, "0")
	told(f.second, "0").WithURI("sip:as@" + secondAddress + ";lr")

	f.alice.Register("Expires: 60")
	told(f.first, "60")
	f.Wait(61 * time.Second)
	told(f.first, "0")
	told(f.second, "0")
}

func TestARegistrationEndsWhenAServerThatItNeedsFails(t *testing.T) {
	f := setUp(t, network(`{priority: 1, when: {methods: [REGISTER]}, server: {peerRef: first}, defaultHandling: Terminate}`))
	f.bob.Register()
	f.first.Reply(f.first.Expect("REGISTER"), 500)
	f.gateway.ExpectFailure(f.gateway.Invite(sip(bob)), "480")
}
