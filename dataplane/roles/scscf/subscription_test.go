package scscf_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const bobsPrivate = bob + "@ims.home.example"

func profileOf(private, criteria string, identities ...string) string {
	return "<IMSSubscription><PrivateID>" + private + "</PrivateID><ServiceProfile><PublicIdentity><Identity>" +
		strings.Join(identities, "</Identity></PublicIdentity><PublicIdentity><Identity>") + "</Identity></PublicIdentity>" + criteria + "</ServiceProfile></IMSSubscription>"
}

func TestANumberIsAssertedInE164HoweverTheHSSWroteIt(t *testing.T) {
	for _, written := range []string{"447700900102", "07700900102", "7700900102", "00447700900102", "+44-7700-900102", "7700900102;phone-context=+44"} {
		f, database := withHSS(t, "")
		database.Edit(bobsPrivate, func(s *labhss.Subscriber) { s.Profile = profileOf(bobsPrivate, "", sip(bob[1:]), "tel:"+written) })
		f.bob.Register().With("P-Associated-URI", "<"+sip(bob)+">", "<tel:"+bob+">")
		_, _, invite := f.bob.Connect(landline, f.gateway)
		invite.With("P-Asserted-Identity", "<"+sip(bob)+">", "<tel:"+bob+">")
	}
}

func TestARegisteredNumberChangesHandsOnlyOnTheHSSsOwnWord(t *testing.T) {
	const newSIM = "001010000000002@ims.home.example"
	for written, status := range map[string]string{"tel:" + alice: "403", "tel:" + alice[1:]: "200"} {
		f, database := withHSS(t, "")
		f.registerAlice()
		database.Edit(bobsPrivate, func(s *labhss.Subscriber) {
			s.Private, s.Public, s.Profile = newSIM, []string{"sip:" + newSIM}, profileOf(newSIM, "", "sip:"+newSIM, written)
		})
		f.bob.Identity, f.bob.Username = "sip:"+newSIM, newSIM
		f.bob.TryRegister()
		f.bob.Expect(status)
		owner, other := f.alice, f.bob
		if status == "200" {
			owner, other = other, owner
		}
		f.gateway.Connect("tel:"+alice, owner.Party)
		other.ExpectNothing()
	}
}

func TestAnUnreadableCriterionCostsItsDefaultHandling(t *testing.T) {
	const emptyPoint, invite = "<SPT><Group>0</Group></SPT>", "<Method>INVITE</Method></SPT>"
	for _, fault := range [][2]string{{"<Priority>1", "<Priority>high"}, {invite, invite + emptyPoint}, {"sip:" + firstAddress, "no URI"}} {
		for _, handling := range []string{"0", "1", "maybe"} {
			f, database := withHSS(t, "")
			unreadable := strings.NewReplacer(fault[0], fault[1], "</ServerName>", "</ServerName><DefaultHandling>"+handling+"</DefaultHandling>").Replace(toFirstAS)
			database.Edit(bobsPrivate, func(s *labhss.Subscriber) {
				s.Criteria = unreadable + strings.NewReplacer(firstAddress, secondAddress, "<Priority>1", "<Priority>2").Replace(toFirstAS)
			})
			f.bob.Register()
			sent := f.bob.Invite(landline)
			if handling == "0" {
				f.second.Expect("INVITE")
			} else {
				f.bob.ExpectFailure(sent, "504")
			}
			f.bob.Request("MESSAGE", landline)
			f.gateway.Expect("MESSAGE")
			if !strings.Contains(f.Log.String(), "InitialFilterCriteria 1: ") {
				t.Errorf("the log is:\n%s", &f.Log)
			}
		}
	}
}

func TestASharedSetRunsAmongTheSubscribersOwnCriteria(t *testing.T) {
	set := siptest.Resource("SubscriberProfile", "set", "sharedIFCSetID: 7, filterCriteria: ["+criterion("0", orig, "peerRef: second")+"]")
	f, database := withHSS(t, set)
	database.Edit(bobsPrivate, func(s *labhss.Subscriber) {
		s.Criteria = toFirstAS + "<Extension><SharedIFCSetID>7</SharedIFCSetID><SharedIFCSetID>8</SharedIFCSetID></Extension>"
	})
	f.bob.Register()
	f.bob.Invite(landline)
	pass(f.second, served(bob, ";sescase=orig;regstate=reg"))
	pass(f.first, served(bob, ";sescase=orig;regstate=reg"))
	f.gateway.Expect("INVITE")
	if !strings.Contains(f.Log.String(), "no SubscriberProfile has the sharedIFCSetID 8") {
		t.Errorf("the log is:\n%s", &f.Log)
	}

	config := siptest.Compile(t, neighbours+set).Config
	config.Profiles = []snapshot.Profile{{Name: "set", SharedSet: config.Profiles[0].SharedSet, Excluded: true}}
	leftOut, err := snapshot.New(config)
	if err != nil {
		t.Fatal(err)
	}
	f.Apply(leftOut)
	f.bob.ExpectFailure(f.bob.Invite(landline), "504")
}

// afterUpgradeWithHSS has what commit 2c84faa stored for Alice, in whose set the HSS had put a claim on Carol's number.
// It returns the answer to a challenge that Bob had just been sent.
func afterUpgradeWithHSS(t *testing.T) (*fixture, *labhss.HSS, *message.Message) {
	t.Helper()
	var sample struct {
		registrarSample
		Answer string
	}
	saved, err := os.ReadFile("testdata/hss-2c84faa.json")
	if err == nil {
		err = json.Unmarshal(saved, &sample)
	}
	if err != nil {
		t.Fatal(err)
	}
	f, database := withHSS(t, "")
	for _, e := range sample.Entries {
		f.Store.Apply(store.Change{Key: e.Key, Put: []store.Entry{{Name: e.Name, Value: []byte(e.Value), TTL: time.Duration(e.Seconds) * time.Second}}}, nil)
	}
	answer, _ := message.Parse([]byte(sample.Answer))
	return f, database, answer
}

func TestAReleasedSubscriptionIsServedWithoutTheHSS(t *testing.T) {
	f, database, _ := afterUpgradeWithHSS(t)
	pcscf := f.Party(pcscfAddress)
	_, _, invite := pcscf.Connect(landline, f.first, originating, "P-Asserted-Identity: <"+sip(alice[1:])+">")
	invite.With("P-Asserted-Identity", "<"+sip(alice)+">", "<tel:"+alice+">")
	f.gateway.Invite("tel:" + alice)
	pass(f.first, "<tel:"+alice+">;sescase=term;regstate=reg")
	pcscf.Expect("INVITE")
	if len(database.History()) > 0 {
		t.Errorf("the HSS was asked %q", database.History())
	}
	f.gateway.ExpectFailure(f.gateway.Invite("tel:"+carol), "404")
}

func TestAReleasedRegistrationIsRefreshedAndEnded(t *testing.T) {
	f, _, _ := afterUpgradeWithHSS(t)
	f.registerAlice().Containing("<sip:" + pcscfAddress + ">")
	f.Systems.Pushes.Deregister(hss.Deregistration{Private: []string{imsi}}, func(err error) {
		if err != nil {
			t.Error(err)
		}
	})
	f.Wait(0)
	f.alice.ExpectFailure(f.alice.Invite(landline), "403")

	// The old record's pointers are still there.
	f.registerAlice().With("Contact", "<sip:198.51.100.1:5060>;expires=3600")
	f.gateway.Connect("tel:"+alice, f.alice.Party)
}

func TestAReleasedChallengeCanBeAnswered(t *testing.T) {
	f, database, answer := afterUpgradeWithHSS(t)
	database.Edit(bobsPrivate, func(s *labhss.Subscriber) {
		s.Private = "001010000000002@ims.home.example"
		s.Public = append(s.Public, "sip:"+s.Private)
	})
	pcscf := f.Party(pcscfAddress)
	pcscf.Resend(answer)
	pcscf.Expect("200")
	f.gateway.Connect("tel:"+bob, pcscf)
}

func TestASIMsFormerNumberRingsItNoMore(t *testing.T) {
	const sim, renumbered = "001010000000002@ims.home.example", "+447700900701"
	f, database := withHSS(t, "")
	give := func(private, number string) {
		database.Edit(private, func(s *labhss.Subscriber) {
			s.Private, s.Public, s.Profile = sim, []string{"sip:" + sim}, profileOf(sim, "", "sip:"+sim, "tel:"+number[1:])
		})
		f.bob.Register()
	}
	f.bob.Identity, f.bob.Username = "sip:"+sim, sim
	give(bobsPrivate, bob)
	give(sim, renumbered)
	f.gateway.ExpectFailure(f.gateway.Invite("tel:"+bob), "404")
	f.gateway.Connect("tel:"+renumbered, f.bob.Party)
}
