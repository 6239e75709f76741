package scscf_test

import (
	"encoding/base64"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/standin/milenage"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	imsi      = "001010000000001@ims.home.example"
	toFirstAS = `<InitialFilterCriteria><Priority>1</Priority><TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>
		<SPT><Group>0</Group><Method>INVITE</Method></SPT></TriggerPoint>
		<ApplicationServer><ServerName>sip:` + firstAddress + `</ServerName></ApplicationServer></InitialFilterCriteria>`
)

var sim1 = milenage.Keys{K: [16]byte{1}, OPc: [16]byte{2}}

// pushes finds the router, which starts after the HSS.
type pushes struct{ w *siptest.World }

func (p pushes) Deregister(request hss.Deregistration, done func(error)) {
	p.w.Systems.Pushes.Deregister(request, done)
}

func (p pushes) Update(subscription *ifc.Subscription, done func(error)) {
	p.w.Systems.Pushes.Update(subscription, done)
}

// withHSS has Alice, with a SIM, and Bob, with a password, in the HSS alone.
func withHSS(t *testing.T, profiles string) (*fixture, *labhss.HSS) {
	t.Helper()
	w := siptest.Empty(t)
	database := labhss.New("ims.home.example", &w.Clock,
		labhss.Subscriber{Private: imsi, Public: []string{"sip:" + imsi, sip(alice), "tel:" + alice, "sip:alice@ims.home.example"}, Barred: []string{"sip:" + imsi}, SIM: &sim1},
		labhss.Subscriber{Private: bob + "@ims.home.example", Public: []string{sip(bob), "tel:" + bob}, Password: siptest.Password})
	w.Systems.HSS = database.InMemory(pushes{w}, 2*time.Second)
	f := setUpIn(w, neighbours+profiles)
	f.bob.Username = bob + "@ims.home.example"
	f.alice.Identity, f.alice.Username = "sip:"+imsi, imsi
	return f, database
}

const firstAKA = `Authorization: Digest username="` + imsi + `", realm="ims.home.example", nonce="", response="", algorithm=AKAv1-MD5`

// readChallenge does what a SIM would, and leaves the result as Alice's password.
func (f *fixture) readChallenge() (challenge *siptest.Message, rand [16]byte, sequence uint64) {
	f.T.Helper()
	challenge = f.alice.Expect("401").Containing("algorithm=AKAv1-MD5")
	var nonce []byte
	for name, value := range message.AuthParams(challenge.Get("WWW-Authenticate")) {
		switch name {
		case "nonce":
			nonce, _ = base64.StdEncoding.DecodeString(value)
		case "ck", "ik":
			f.T.Errorf("the handset was sent %s", name)
		}
	}
	sequence, genuine := sim1.CheckAUTN([16]byte(nonce), [16]byte(nonce[16:]))
	if !genuine {
		f.T.Fatalf("the network did not prove itself")
	}
	result, _, _ := sim1.Response([16]byte(nonce))
	f.alice.Password = string(result[:])
	challenge.Set("WWW-Authenticate", strings.Replace(challenge.Get("WWW-Authenticate"), "AKAv1-", "", 1))
	return challenge, [16]byte(nonce), sequence
}

func (f *fixture) registerAlice() *siptest.Message {
	f.T.Helper()
	request := f.alice.Challenge(firstAKA)
	challenge, _, _ := f.readChallenge()
	f.alice.Answer(request, challenge)
	return f.alice.Expect("200")
}

func lastRequest(database *labhss.HSS) string { return database.History()[len(database.History())-1] }

func TestTheHSSAuthenticatesAndSuppliesTheImplicitSet(t *testing.T) {
	f, database := withHSS(t, "")
	f.registerAlice().With("P-Associated-URI", "<"+sip(alice)+">", "<tel:"+alice+">", "<sip:alice@ims.home.example>")
	if want := []string{"UAR sip:" + imsi, "MAR sip:" + imsi, "SAR 1 sip:" + imsi}; !slices.Equal(database.History(), want) {
		t.Errorf("the HSS was asked %q", database.History())
	}
	f.bob.Register()
	asked := len(database.History())
	f.alice.Connect("tel:"+bob, f.bob.Party)
	f.bob.Connect("sip:alice@ims.home.example", f.alice.Party)
	f.gateway.ExpectFailure(f.gateway.Invite("sip:"+imsi), "404")
	if len(database.History()) != asked {
		t.Errorf("calls between registered users asked the HSS %q", database.History()[asked:])
	}

	for expires, want := range map[string]string{"600": "SAR 2", "0": "SAR 5"} {
		f.bob.Register()
		f.bob.Register("Expires: " + expires)
		if !strings.HasPrefix(lastRequest(database), want) {
			t.Errorf("Expires %s ended with %s", expires, lastRequest(database))
		}
	}
	f.Wait(2 * time.Hour)
	if !strings.HasPrefix(lastRequest(database), "SAR 4") || f.Store.Len() != 0 {
		t.Errorf("expiry ended with %s and %d records", lastRequest(database), f.Store.Len())
	}
}

func TestAWrongAKAResultIsRefused(t *testing.T) {
	f, _ := withHSS(t, "")
	request := f.alice.Challenge(firstAKA)
	challenge, _, _ := f.readChallenge()
	f.alice.Password = "guessed!"
	f.alice.Answer(request, challenge)
	f.alice.Expect("403")
	f.bob.Password = "guessed!"
	f.bob.TryRegister()
	f.bob.Expect("403")
}

func TestASIMThatIsAheadResynchronises(t *testing.T) {
	f, _ := withHSS(t, "")
	request := f.alice.Challenge(firstAKA)
	challenge, rand, _ := f.readChallenge()
	auts := sim1.AUTS(rand, 5000)
	again, _ := f.alice.Account.Answer(request.Message, challenge.Message)
	again.Set("Authorization", again.Get("Authorization")+`, auts="`+base64.StdEncoding.EncodeToString(auts[:])+`"`)
	f.alice.Resend(again)
	challenge, _, sequence := f.readChallenge()
	f.alice.Answer(request, challenge)
	f.alice.Expect("200")
	if sequence <= 5000 {
		t.Errorf("the new sequence number is %d", sequence)
	}
}

func TestAnUnregisteredUsersServicesComeFromTheHSS(t *testing.T) {
	f, database := withHSS(t, "")
	database.Edit(imsi, func(s *labhss.Subscriber) { s.Criteria = toFirstAS })
	f.gateway.Invite("tel:" + alice)
	pass(f.first, "<tel:"+alice+">;sescase=term;regstate=unreg")
	f.first.Expect("480")
	if want := []string{"LIR tel:" + alice, "SAR 3 tel:" + alice}; !slices.Equal(database.History(), want) {
		t.Errorf("the HSS was asked %q", database.History())
	}
	f.gateway.ExpectFailure(f.gateway.Invite("tel:"+bob), "480")
	f.gateway.ExpectFailure(f.gateway.Invite("tel:"+carol), "404")
}

func TestAProfilesCriteriaOutrankTheHSSs(t *testing.T) {
	f, database := withHSS(t, siptest.Resource("SubscriberProfile", "p", `subscribers: [{number: "`+bob+`"}], filterCriteria: [`+criterion("1", orig, "peerRef: second")+"]"))
	database.Edit(f.bob.Username, func(s *labhss.Subscriber) { s.Criteria = toFirstAS })
	f.bob.Register()
	f.bob.Invite(landline)
	f.second.Expect("INVITE")
}

func TestAUserOfAnotherSCSCFIsHandedOver(t *testing.T) {
	f, database := withHSS(t, "")
	database.Edit(f.bob.Username, func(s *labhss.Subscriber) { s.Server, s.Registration = "sip:"+otherCore, hss.Registered })
	other := f.Party(otherCore)
	f.bob.Challenge()
	other.Expect("REGISTER").With("Route", "<sip:"+otherCore+";lr>")
	f.gateway.Connect("tel:"+bob, other)
}

func TestTheHSSCanChangeAndEndARegistration(t *testing.T) {
	f, database := withHSS(t, "")
	f.registerAlice()
	f.alice.Request("SUBSCRIBE", sip(alice), "Event: reg")
	f.alice.Expect("200")
	f.notified("active")
	outcome := errors.New("no answer")
	done := func(err error) { outcome = err }

	database.Edit(imsi, func(s *labhss.Subscriber) { s.Criteria = toFirstAS })
	database.Push(imsi, done)
	f.Wait(0)
	f.notified("active")
	f.alice.Invite(landline)
	f.first.Expect("INVITE")
	if outcome != nil {
		t.Errorf("the push was answered with %v", outcome)
	}

	database.Deregister(imsi, hss.PermanentTermination, done)
	f.Wait(0)
	f.notified("terminated").Containing(`event="rejected"`)
	f.alice.ExpectFailure(f.alice.Invite(landline), "403")
	if outcome != nil {
		t.Errorf("the deregistration was answered with %v", outcome)
	}
}

func TestADeadHSSCostsABoundedWaitAndGivesA5xx(t *testing.T) {
	f, database := withHSS(t, "")
	f.bob.Register()
	database.SetSilent(true)
	f.alice.Challenge(firstAKA)
	sent := f.gateway.Invite("tel:" + alice)
	f.Wait(2 * time.Second)
	f.alice.Expect("500").With("Retry-After", "5")
	f.gateway.ExpectFailure(sent, "500")
	f.bob.Connect(landline, f.gateway)
}

func TestAMalformedProfileFailsThatSubscriberAlone(t *testing.T) {
	f, database := withHSS(t, "")
	database.Edit(f.bob.Username, func(s *labhss.Subscriber) { s.Criteria = "<InitialFilterCriteria>" })
	f.bob.TryRegister()
	f.bob.Expect("500")
	f.registerAlice()
	if !strings.Contains(f.Log.String(), "XML cannot be read") {
		t.Errorf("the log is:\n%s", &f.Log)
	}
}

func TestAUserWhomTheHSSHasDeletedIsDeregisteredAtTheirRefresh(t *testing.T) {
	f, database := withHSS(t, "")
	f.registerAlice()
	f.alice.Request("SUBSCRIBE", sip(alice), "Event: reg")
	f.alice.Expect("200")
	f.notified("active")
	database.Delete(imsi)
	f.alice.Challenge(firstAKA)
	f.alice.Expect("403")
	f.notified("terminated").Containing(`event="rejected"`)
	f.alice.ExpectFailure(f.alice.Invite(landline), "403")
	f.gateway.ExpectFailure(f.gateway.Invite("tel:"+alice), "404")
}

// knowsNoSIM is PyHSS with an IMS subscriber whose subscriber is gone.
type knowsNoSIM struct{ hss.HSS }

func (knowsNoSIM) Authenticate(_ hss.Authentication, done func(hss.Vector, error)) {
	done(hss.Vector{}, hss.ErrUnknownUser)
}

func TestAUserWhoIsUnknownOnlyToAnMARIsDeregisteredToo(t *testing.T) {
	w := siptest.Empty(t)
	database := labhss.New("ims.home.example", &w.Clock, labhss.Subscriber{Private: bobsPrivate, Public: []string{sip(bob)}, Password: siptest.Password})
	current := &struct{ hss.HSS }{database.InMemory(nil, time.Second)}
	w.Systems.HSS = current
	f := setUpIn(w, neighbours)
	f.bob.Username = bobsPrivate
	f.bob.Register()
	current.HSS = knowsNoSIM{current.HSS}
	f.bob.Challenge()
	f.bob.Expect("403")
	f.bob.ExpectFailure(f.bob.Invite(landline), "403")
}

func TestARegistrationOutlastsEveryOtherFailureOfARefresh(t *testing.T) {
	f, database := withHSS(t, "")
	f.registerAlice()
	f.alice.Challenge(strings.Replace(firstAKA, imsi, "nobody@ims.home.example", 1))
	f.alice.Expect("403")

	request := f.alice.Challenge(firstAKA)
	challenge, _, _ := f.readChallenge()
	f.alice.Password = "guessed!"
	f.alice.Answer(request, challenge)
	f.alice.Expect("403")

	// She still has other identities.
	database.Edit(imsi, func(s *labhss.Subscriber) { s.Public = s.Public[1:] })
	f.alice.Challenge(firstAKA)
	f.alice.Expect("403")

	database.SetSilent(true)
	f.alice.Challenge(firstAKA)
	f.Wait(2 * time.Second)
	f.alice.Expect("500")
	f.gateway.Connect("tel:"+alice, f.alice.Party)
}
