package pcscf_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	ourContact = "sip:" + phoneAddress
	weather    = "sip:weather.local.example"
)

var withService = strings.Replace(network, "peerRef: partner}", "peerRef: partner}, inbound: {localServices: [weather]}", 1) +
	siptest.Peer("weather", "AS", "10.0.0.30:5060") + siptest.Resource("LocalService", "weather", `uri: "`+weather+`", peerRef: weather`)

func regInfo(state string, registrations ...string) string {
	return `<?xml version="1.0"?>` + "\n" + `<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="1" state="` + state + `">` + strings.Join(registrations, "") + "</reginfo>"
}

// aor takes each contact as its URI and its attributes.
func aor(identity, state string, contacts ...string) string {
	text := `<registration aor="` + strings.Trim(identity, "<>") + `" id="1" state="` + state + `">`
	for _, contact := range contacts {
		uri, attributes, _ := strings.Cut(contact, " ")
		text += `<contact id="1" ` + attributes + "><uri>\n" + uri + "\n</uri></contact>"
	}
	return text + "</registration>"
}

const active, rejected = ` state="active" event="registered"`, ` state="terminated" event="rejected"`

func (f *fixture) notify(home *siptest.Party, body, status string, lines ...string) {
	f.T.Helper()
	lines = append([]string{"Event: reg", "Subscription-State: active", "Content-Type: application/reginfo+xml", body}, lines...)
	home.Within(sim.CalleeDialog(f.subscription.Message, home.Tag), "NOTIFY", lines...)
	home.Expect(status)
}

func (f *fixture) isServed(home *siptest.Party, lines ...string) bool {
	f.T.Helper()
	f.phone.Request("MESSAGE", landline, lines...)
	for _, m := range home.Drain() {
		home.Reply(m, 200)
	}
	return f.phone.Drain()[0].Status == 200
}

func TestARoamerWhoIsBarredAtHomeLosesTheirIdentityAndLocalServices(t *testing.T) {
	f := setUp(t, withService)
	service := f.Party("10.0.0.30:5060")
	f.phone.Domain = "ims.partner.example"
	path := f.register(f.partner)
	f.subscription.WithURI(strings.Trim(sipIdentity, "<>")).With("Event", "reg").With("P-Asserted-Identity", strings.TrimPrefix(path, "Route: ")).With("Route")
	f.notify(f.partner, regInfo("full", aor(sipIdentity, "active", ourContact+active)), "200")
	f.phone.Connect(weather, service)

	barred := regInfo("full", aor(sipIdentity, "terminated", ourContact+rejected))
	f.notify(f.scscf, barred, "481")
	f.notify(f.partner, barred, "481", "Call-ID: guessed")
	f.notify(f.partner, "<reginfo\n", "400")
	f.phone.Connect(weather, service)

	f.notify(f.partner, barred, "200")
	f.phone.ExpectFailure(f.phone.Invite(weather), "403")
	service.Invite("tel:" + alice)
	f.phone.ExpectNothing()
	f.phone.Invite("tel:999")
	f.gateway.Expect("INVITE").With("P-Asserted-Identity")
}

func TestWhatANotificationEnds(t *testing.T) {
	const other = "sip:203.0.113.9:5060"
	for name, c := range map[string]struct {
		body   string
		served bool
	}{
		"another device":               {regInfo("full", aor(sipIdentity, "active", ourContact+active, other+rejected)), true},
		"a list that lacks ours":       {regInfo("full", aor(sipIdentity, "active", other+active)), true},
		"our emergency contact":        {regInfo("full", aor(sipIdentity, "active", ourContact+";sos"+rejected, ourContact+active)), true},
		"an earlier binding of ours":   {regInfo("full", aor(sipIdentity, "active", ourContact+rejected, ourContact+active)), true},
		"somebody else":                {regInfo("full", aor("sip:"+bob+"@ims.home.example", "terminated", ourContact+rejected)), true},
		"ours beside another":          {regInfo("full", aor(sipIdentity, "active", ourContact+";transport=udp"+rejected, other+active)), false},
		"a registration with no list":  {regInfo("full", aor(sipIdentity, "terminated")), false},
		"the number written otherwise": {regInfo("partial", aor("tel:07700900101", "terminated", ourContact+rejected)), false},
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, network)
			f.register(f.scscf)
			f.notify(f.scscf, c.body, "200")
			if f.isServed(f.scscf) != c.served {
				t.Errorf("served is %t", !c.served)
			}
		})
	}
}

func TestOneIdentityMayEndAndAnExpiryMayBeShortened(t *testing.T) {
	const work = "<sip:desk@ims.home.example>"
	f := setUp(t, network)
	f.phone.Challenge()
	request := f.scscf.Expect("REGISTER")
	f.scscf.Reply(request, 200, "Contact: "+request.Get("Contact"), "P-Associated-URI: "+sipIdentity+", "+work)
	f.phone.Expect("200")
	f.acceptSubscription(f.scscf)
	f.notify(f.scscf, regInfo("partial", aor(work, "terminated", ourContact+rejected)), "200")
	if f.isServed(f.scscf, "P-Preferred-Identity: "+work) || !f.isServed(f.scscf) {
		t.Error("want only the identity that is left to be served")
	}
	f.notify(f.scscf, regInfo("partial", aor(sipIdentity, "active", ourContact+` state="active" event="shortened" expires="60"`)), "200")
	f.Wait(61 * time.Second)
	if f.isServed(f.scscf) {
		t.Error("it is served after its shortened expiry")
	}
}

func TestTheSubscriptionLastsAsLongAsTheRegistration(t *testing.T) {
	f := setUp(t, network)
	f.register(f.scscf)
	first := f.subscription.With("Route", "<sip:"+scscfAddress+";lr>")
	f.Wait(5 * time.Minute)
	f.register(f.scscf)
	f.subscription.With("Call-ID", first.CallID).With("CSeq", "2 SUBSCRIBE").Containing(";tag=" + f.scscf.Tag)
	for range 12 {
		f.Wait(5 * time.Minute)
		f.register(f.scscf)
	}
	f.notify(f.scscf, regInfo("full", aor(sipIdentity, "terminated")), "200")
	if f.isServed(f.scscf) {
		t.Error("the end of a long registration was missed")
	}
}

func TestASubscriptionThatIsCutShortOrRefusedIsMadeAgain(t *testing.T) {
	f := setUp(t, network)
	register := func() *siptest.Message {
		f.phone.Challenge()
		request := f.scscf.Expect("REGISTER")
		f.scscf.Reply(request, 200, "Contact: "+request.Get("Contact"))
		f.phone.Expect("200")
		return f.scscf.Expect("SUBSCRIBE")
	}
	f.scscf.Reply(register(), 489)
	if !f.isServed(f.scscf) {
		t.Error("a registrar with no reg event costs the user their service")
	}
	f.scscf.Reply(register(), 200, "Expires: 600")
	f.Wait(9*time.Minute + time.Second)
	f.scscf.Reply(f.scscf.Expect("SUBSCRIBE"), 200, "Expires: 6000")
}

func TestABarInTheSameRouterEndsLocalServicesAtOnce(t *testing.T) {
	open := whole(advertised) + siptest.Peer("weather", "AS", "10.0.0.30:5060") + siptest.Resource("LocalService", "weather", `uri: "`+weather+`", peerRef: weather`)
	w := siptest.New(t, open)
	service, phone := w.Party("10.0.0.30:5060"), newHandset(w, alice, phoneAddress)
	phone.register()
	phone.Request("SUBSCRIBE", phone.Identity, "Event: reg")
	phone.Expect("200")
	phone.Reply(phone.Expect("NOTIFY"), 200)
	phone.Connect(weather, service)

	w.Apply(siptest.Compile(t, strings.Replace(open, `"`+alice+`", `, `"`+alice+`", barred: true`, 1)))
	w.Wait(time.Second)
	phone.Reply(phone.Expect("NOTIFY").Containing(`event="rejected"`), 200)
	phone.Drain()
	phone.ExpectFailure(phone.Invite(weather), "403")
	phone.tryRegister()
	if answer := phone.next(); answer.Status == 200 {
		t.Error("the P-CSCF went on answering its refreshes")
	}
}

func TestAHandsetThatHasMovedIsToldAfterThePCSCFHasEndedItsRegistration(t *testing.T) {
	f := setUp(t, network)
	f.phone = f.Phone(alice, largeRequest)
	contact := "Contact: <" + ourContact + ">" + instance
	f.register(f.scscf, contact)
	_, registrars, _ := f.phone.Connect(landline, f.scscf)
	f.phone.Detach()
	f.phone = f.Phone(alice, "tcp://203.0.113.9:51000")
	f.register(f.scscf, contact)
	f.notify(f.scscf, regInfo("full", aor(sipIdentity, "terminated", ourContact+rejected)), "200")
	f.scscf.Exchange(registrars, "NOTIFY", f.phone.Party)
}

func TestOurOwnSubscriptionNeverReachesTheHandset(t *testing.T) {
	f := setUp(t, network)
	path := f.register(f.scscf)
	f.scscf.HandBack(f.subscription, ourContact, path)
	f.scscf.Expect("489")
	f.phone.ExpectNothing()
}

func TestNoSubscriptionIsRenewedWithAPartnerThatHasGone(t *testing.T) {
	f := setUp(t, network)
	f.phone.Domain = "ims.partner.example"
	f.phone.Challenge()
	request := f.partner.Expect("REGISTER")
	f.partner.Reply(request, 200, "Contact: "+request.Get("Contact"))
	f.partner.Reply(f.partner.Expect("SUBSCRIBE"), 200, "Expires: 600")
	f.Apply(siptest.Compile(t, siptest.Home("PCSCF")))
	f.Wait(10 * time.Minute)
	f.ExpectRefusals("internal_error", 0)
	f.partner.ExpectNothing()
}

// Kamailio drops a user's subscriptions with their last contact, and does not say so.
func TestARegistrationThatBeginsAfreshGetsANewSubscription(t *testing.T) {
	for name, end := range map[string]func(*fixture){
		"ended by the network": func(f *fixture) { f.notify(f.scscf, regInfo("full", aor(sipIdentity, "terminated")), "200") },
		"run out":              func(f *fixture) { f.Wait(601 * time.Second) },
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, network)
			f.register(f.scscf)
			first := f.subscription
			end(f)
			f.phone.Drain()
			f.register(f.scscf)
			if f.subscription.CallID == first.CallID {
				t.Fatal("the P-CSCF relies on the subscription of a registration that has ended")
			}
			f.notify(f.scscf, regInfo("full", aor(sipIdentity, "terminated")), "200")
			if f.isServed(f.scscf) {
				t.Error("the second end was missed")
			}
		})
	}
}

func TestTheSubscriptionFollowsAUserToAnotherSCSCF(t *testing.T) {
	const secondAddress = "10.0.0.31:5060"
	f := setUp(t, network+siptest.Peer("spare", "SCSCF", secondAddress))
	second := f.Party(secondAddress)
	refresh := func(server string) {
		f.phone.Challenge()
		request := f.scscf.Expect("REGISTER")
		f.scscf.Reply(request, 200, "Contact: "+request.Get("Contact")+";expires=600", "Service-Route: <sip:orig@"+server+";lr>")
		f.phone.Expect("200")
	}
	refresh(scscfAddress)
	f.scscf.Reply(f.scscf.Expect("SUBSCRIBE"), 200, "Expires: 4000")
	f.Wait(time.Minute)
	refresh(secondAddress)
	second.Expect("SUBSCRIBE")
}

func TestARegistrarThatHasForgottenTheSubscriptionGetsANewOne(t *testing.T) {
	for _, refusal := range []int{481, 403} {
		f := setUp(t, network)
		f.phone.Domain = "ims.partner.example"
		f.register(f.partner)
		first := f.subscription
		f.phone.Challenge()
		request := f.partner.Expect("REGISTER")
		f.partner.Reply(request, 200, "Contact: "+request.Get("Contact")+";expires=600", "Service-Route: "+serviceRoute, "P-Associated-URI: "+sipIdentity)
		f.phone.Expect("200")
		f.partner.Reply(f.partner.Expect("SUBSCRIBE").With("Call-ID", first.CallID), refusal)
		f.acceptSubscription(f.partner)
		if f.subscription.CallID == first.CallID {
			t.Fatalf("no new subscription followed a %d", refusal)
		}
		f.notify(f.partner, regInfo("full", aor(sipIdentity, "terminated")), "200")
		if f.isServed(f.partner) {
			t.Error("the end of the registration was missed")
		}
	}
}

func TestAShortRegistrationDoesNotCutShortTheSubscriptionOfALongOne(t *testing.T) {
	f := setUp(t, network)
	f.register(f.scscf)
	other := f.Phone(alice, "203.0.113.9:5060")
	other.Challenge()
	request := f.scscf.Expect("REGISTER")
	f.scscf.Reply(request, 200, "Contact: "+request.Get("Contact")+";expires=60", "Service-Route: "+serviceRoute)
	f.scscf.Reply(f.scscf.Expect("SUBSCRIBE"), 200)
	f.Wait(5 * time.Minute)
	f.notify(f.scscf, regInfo("full", aor(sipIdentity, "terminated")), "200")
}
