package scscf_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const toldOfRegistrations = `{priority: 1, when: {methods: [REGISTER], registrationTypes: [Deregistration]}, server: {peerRef: second}}`

// shared makes a network's routers replicas with one store.
func shared(network string) string {
	return strings.NewReplacer("numbering:", "stateStore: {redis: {addresses: [redis]}}, numbering:", "roles: [", "aliases: [10.0.0.1], roles: [").Replace(network)
}

// only answers a party's one request, which may have been retransmitted.
func (f *fixture) only(party *siptest.Party, method string) *siptest.Message {
	f.T.Helper()
	request := party.Expect(method)
	for _, other := range party.Drain() {
		if other.Text != request.Text {
			f.T.Errorf("there was also:\n%s", other.Text)
		}
	}
	party.Reply(request, 200)
	return request
}

// endsOnce checks that Carol's watcher and her server each hear once that her only contact has ended.
func (f *fixture) endsOnce(watcher *siptest.Party, event string) {
	f.T.Helper()
	document := f.documentIn(f.only(watcher, "NOTIFY"), "terminated", "sip:"+pcscfAddress+" terminated "+event)
	if first := document.Registrations[0]; first.AOR != sip(carol) || first.State != "terminated" {
		f.T.Errorf("the registration is %+v", first)
	}
	f.only(f.second, "REGISTER").With("Expires", "0")
	f.Wait(2 * time.Hour)
	watcher.ExpectNothing()
	f.second.ExpectNothing()
	if f.Store.Len() != 0 {
		f.T.Errorf("%d records are left", f.Store.Len())
	}
}

func TestAnExpiryIsAnnouncedOnceWhicheverReplicaTookTheRegistration(t *testing.T) {
	routing := shared(network(toldOfRegistrations))
	others := func(f *fixture) {
		f.Run(routing, "10.0.0.2:5060")
		f.Run(routing, "10.0.0.3:5060")
	}
	for name, live := range map[string]func(*fixture){
		"all live":    func(f *fixture) { others(f); f.Wait(601 * time.Second) },
		"it has died": func(f *fixture) { others(f); f.Close(); f.Wait(601 * time.Second) },
		"all were down at the time": func(f *fixture) {
			f.Close()
			f.Wait(13 * time.Minute)
			others(f)
			f.Wait(time.Second)
		},
		"the store was down at the time": func(f *fixture) {
			others(f)
			f.Close()
			f.Store.Down = true
			f.Wait(12 * time.Minute)
			f.Store.Down = false
			f.Wait(5 * time.Second)
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, routing)
			f.behind(pcscfAddress, "Expires: 60")
			f.Wait(30 * time.Second)
			pcscf := f.behind(pcscfAddress, "Expires: 600")
			watch(pcscf.Party, carol, asPCSCF)
			live(f)
			f.endsOnce(pcscf.Party, "expired")
		})
	}
}

type indexCounter struct {
	store.Store
	changes *int
}

func (s indexCounter) Apply(change store.Change, done func([]store.Entry, error)) {
	if strings.HasPrefix(change.Key, "expiries:") {
		*s.changes++
	}
	s.Store.Apply(change, done)
}

func TestOnlyReplicasWithASharedStoreKeepAnIndex(t *testing.T) {
	for name, c := range map[string]struct {
		network        string
		alone, indexed bool
	}{
		"shared": {shared(network()), false, true}, "in memory": {network(), false, false}, "simulated": {shared(network()), true, false},
		"no S-CSCF": {strings.Replace(shared(network()), "PCSCF, SCSCF, NeDS", "NeDS", 1), false, false},
	} {
		w, changes := siptest.Empty(t), 0
		w.Systems.Store, w.Systems.Alone = indexCounter{w.Store, &changes}, c.alone
		f := setUpIn(w, c.network)
		if name != "no S-CSCF" {
			f.alice.Register()
		}
		f.Wait(time.Minute)
		if changes > 0 != c.indexed {
			t.Errorf("%s: the index was used %d times", name, changes)
		}
	}
}

func TestARefreshLeavesNothingBehindInTheIndex(t *testing.T) {
	f := setUp(t, shared(network()))
	for range 10 {
		f.behind(pcscfAddress)
		f.Wait(time.Minute)
	}
	if f.Store.Len() != 2 {
		t.Errorf("there are %d records, want the user's and one of the index", f.Store.Len())
	}
}

func TestARegistrationEndsAtOnceWhenItsSubscriberIsBarredOrRemoved(t *testing.T) {
	listed := network(toldOfRegistrations)
	entry, span := `{number: "`+carol+`", }`, `first: "+447700900300"`
	removed := strings.Replace(listed, entry+",", "", 1)
	inRange := strings.Replace(removed, span, `first: "`+carol+`"`, 1)
	barred := strings.Replace(listed, entry, `{number: "`+carol+`", barred: true}`, 1)
	for name, change := range map[string][2]string{
		"barred": {listed, barred}, "removed": {listed, removed}, "left out of a range": {inRange, removed},
	} {
		before, after := change[0], change[1]
		for where, apply := range map[string]func(f *fixture){
			"alone": func(f *fixture) { f.Apply(siptest.Compile(f.T, after)) },
			"at two replicas": func(f *fixture) {
				f.Run(shared(before), "10.0.0.2:5060").Apply(siptest.Compile(f.T, shared(after)))
				f.Apply(siptest.Compile(f.T, shared(after)))
			},
			"after its replica has died": func(f *fixture) {
				f.Close()
				f.Run(shared(before), "10.0.0.2:5060").Apply(siptest.Compile(f.T, shared(after)))
			},
			"while the store is down": func(f *fixture) {
				f.Store.Down = true
				f.Apply(siptest.Compile(f.T, shared(after)))
				f.Wait(time.Minute)
				f.Store.Down = false
				f.Wait(5 * time.Second)
			},
		} {
			t.Run(name+" "+where, func(t *testing.T) {
				routing := shared(before)
				if where == "alone" {
					routing = before
				}
				f := setUp(t, routing)
				pcscf := f.behind(pcscfAddress)
				watch(pcscf.Party, carol, asPCSCF)
				apply(f)
				f.Wait(0)
				f.endsOnce(pcscf.Party, "rejected")
			})
		}
	}
	t.Run("barred while no replica ran", func(t *testing.T) {
		f := setUp(t, shared(listed))
		pcscf := f.behind(pcscfAddress)
		watch(pcscf.Party, carol, asPCSCF)
		f.Close()
		f.Run(shared(barred), "10.0.0.2:5060")
		f.Wait(time.Second)
		f.endsOnce(pcscf.Party, "rejected")
	})
}

func TestABarredPhoneIsToldAndOthersAreNot(t *testing.T) {
	f := registered(t)
	watch(f.alice.Party, alice)
	watch(f.bob.Party, bob)
	f.Apply(siptest.Compile(t, neighbours+siptest.Profile("moved", []string{alice + " barred: true", bob})))
	f.Wait(0)
	f.told(f.alice.Party, "terminated", "sip:198.51.100.1:5060 terminated rejected")
	f.alice.ExpectNothing()
	f.bob.ExpectNothing()
	f.gateway.Connect(sip(bob), f.bob.Party)
}

func TestAnIdentityThatIsTakenAwayIsListedAsTerminated(t *testing.T) {
	f := registered(t)
	watch(f.alice.Party, alice)
	f.Apply(siptest.Compile(t, neighbours+siptest.Profile("all", []string{alice})))
	f.Wait(0)
	lost := f.told(f.alice.Party, "active", "sip:198.51.100.1:5060 active registered").Registrations[2]
	if lost.AOR != "sip:alice@ims.home.example" || lost.State != "terminated" || lost.Contacts[0].State != "terminated" || lost.Contacts[0].Event != "rejected" {
		t.Errorf("the alias is %+v", lost)
	}
}

func TestARegisterThatABarOvertakesIsRefused(t *testing.T) {
	f := setUp(t, network())
	request, challenge := f.alice.Challenge(), f.alice.Expect("401")
	f.Store.Delay = 10 * time.Millisecond
	f.alice.Answer(request, challenge)
	f.Apply(siptest.Compile(t, neighbours+siptest.Profile("all", []string{alice + " barred: true"})))
	f.Wait(100 * time.Millisecond)
	f.alice.Expect("403")
}

func TestTheHSSHearsOfEachEndingOfAUserWhoRegisteredByIMSI(t *testing.T) {
	for name, c := range map[string]struct {
		end   func(*fixture, *labhss.HSS)
		event string
	}{
		"a profile bars the number": {func(f *fixture, _ *labhss.HSS) {
			f.Apply(siptest.Compile(f.T, neighbours+siptest.Profile("all", []string{alice + " barred: true"})))
		}, "rejected"},
		"the HSS bars every identity": {func(_ *fixture, database *labhss.HSS) {
			database.Edit(imsi, func(s *labhss.Subscriber) { s.Barred = s.Public })
			database.Push(imsi, func(error) {})
		}, "rejected"},
		"it expires": {func(f *fixture, _ *labhss.HSS) { f.Wait(time.Hour) }, "expired"},
	} {
		t.Run(name, func(t *testing.T) {
			f, database := withHSS(t, "")
			f.registerAlice()
			watch(f.first, alice)
			c.end(f, database)
			f.Wait(time.Second)
			f.documentIn(f.only(f.first, "NOTIFY"), "terminated", "sip:198.51.100.1:5060 terminated "+c.event)
			database.Edit(imsi, func(s *labhss.Subscriber) {
				if s.Registration != hss.NotRegistered {
					t.Errorf("the HSS has the user as %v", s.Registration)
				}
			})
		})
	}
}

func TestVeryManyRegistrationsCanEndTogether(t *testing.T) {
	var numbers []string
	for i := range 250 {
		numbers = append(numbers, "+447700900"+strconv.Itoa(500+i))
	}
	f := setUp(t, neighbours+siptest.Profile("all", numbers, "filterCriteria: ["+toldOfRegistrations+"]"))
	for i, number := range numbers {
		f.Phone(number, "198.51.100.9:"+strconv.Itoa(6000+i)).Register()
	}
	f.Apply(siptest.Compile(t, neighbours))
	f.Wait(100 * time.Millisecond)
	if told := f.second.Drain(); len(told) != len(numbers) {
		t.Errorf("the server heard of %d endings", len(told))
	}
}

func TestANumberThatAProfileBarsCannotBeRegisteredByIMSI(t *testing.T) {
	f, database := withHSS(t, siptest.Profile("all", []string{alice + " barred: true"}))
	request := f.alice.Challenge(firstAKA)
	challenge, _, _ := f.readChallenge()
	f.alice.Answer(request, challenge)
	f.alice.Expect("403")
	database.Edit(imsi, func(s *labhss.Subscriber) {
		if s.Registration != hss.NotRegistered {
			t.Errorf("the HSS has the user as %v", s.Registration)
		}
	})
}

func TestTheRoutersOwnPCSCFDropsAContactThatEndsElsewhere(t *testing.T) {
	for name, end := range map[string]func(*fixture){
		"a bar": func(f *fixture) {
			f.Apply(siptest.Compile(f.T, neighbours+siptest.Profile("all", []string{carol + " barred: true"})))
		},
		"another device removes it": func(f *fixture) { f.behind(pcscfAddress, "Contact: *", "Expires: 0") },
		"its device moves":          func(f *fixture) { f.behind(pcscfAddress, "Contact: <sip:moved>"+device) },
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, network())
			phone := f.devices(device)[0]
			end(f)
			f.Wait(0)
			f.Decisions = nil
			phone.ExpectFailure(phone.Invite(landline), "403")
			f.ExpectDecisions("pcscf refused not_registered")
		})
	}
}
