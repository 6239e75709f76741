package dialog_test

import (
	"cmp"
	"encoding/binary"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/router/dialog"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	aliceAddress, bobAddress = "10.0.0.10:5060", "10.0.0.20:5060"
	bobURI                   = "sip:bob@" + bobAddress
	reason                   = `SIP;cause=503;text="Bearer lost"`
)

// keeper is a role that keeps a record of each call, with one note.
type keeper struct {
	name    string
	systems *outside.Systems
	*dialog.Records
	released []string
}

func (k *keeper) Start(host proxy.Host) {
	k.Records = dialog.NewRecords(dialog.Use{Role: k.name, Lifetime: time.Hour, NotePrefix: k.name, Release: func(notes []store.Entry) []store.Change {
		for _, note := range notes {
			k.released = append(k.released, note.Name)
		}
		return nil
	}}, host, k.systems)
}

func (k *keeper) Route(call *proxy.Call) {
	call.AddHooks(&awaitingAnswer{keeper: k, call: call})
	call.Forward(call.Request, proxy.Target{})
}

type awaitingAnswer struct {
	proxy.Hook
	keeper *keeper
	call   *proxy.Call
}

func (a *awaitingAnswer) Responded(branch *proxy.Branch, response *message.Message) {
	if response.Status == 200 {
		a.keeper.Records.Draft(a.call.Request, branch, response).Keep(store.Entry{Name: a.keeper.name + "'s note", Value: []byte("1")})
	}
}

type replica struct {
	*siptest.Router
	first, second *keeper
}

type fixture struct {
	*siptest.World
	a, b       replica
	alice, bob *siptest.Party
}

// setUp starts two replicas of a router with two roles. The parties send to the first.
func setUp(t *testing.T, peerFields ...string) *fixture {
	t.Helper()
	w := siptest.Empty(t)
	routing := siptest.Compile(t, siptest.Home("NeDS", `advertisedAddress: "10.0.0.1:5060"`)+
		siptest.Peer("alice", "IBCF", aliceAddress, peerFields...)+siptest.Peer("bob", "IBCF", bobAddress, peerFields...))
	start := func(address string) replica {
		r := replica{first: &keeper{name: "first", systems: &w.Systems}, second: &keeper{name: "second", systems: &w.Systems}}
		r.Router = w.AddRouter(func(env proxy.Environment, routing *snapshot.Snapshot, keys token.Keys) *proxy.Core {
			return proxy.New(env, proxy.Policy{
				Roles:      map[string]proxy.Role{"first": r.first, "second": r.second},
				ChooseRole: func(_ *proxy.Call, asked string) string { return cmp.Or(asked, "first") },
				Entering:   ims.EnterTrustDomain, Leaving: ims.LeaveTrustDomain,
			}, routing, keys)
		}, routing, address)
		return r
	}
	return &fixture{World: w, a: start(siptest.RouterAddress), b: start("udp://10.0.0.2:5060"), alice: w.Party(aliceAddress), bob: w.Party(bobAddress)}
}

func (f *fixture) connect(lines ...string) (alices, bobs *sim.Dialog, key dialog.Key) {
	f.T.Helper()
	alices, bobs, invite := f.alice.Connect(bobURI, f.bob, lines...)
	return alices, bobs, dialog.KeyOf(invite.Response(200, "OK", f.bob.Tag))
}

func end(w *siptest.World, router *siptest.Router, records *dialog.Records, key dialog.Key) error {
	result := errors.New("End never finished")
	router.Do(func() { records.End(key, reason, func(err error) { result = err }) })
	w.Wait(0)
	return result
}

func (f *fixture) endFromTheOtherReplica(key dialog.Key) {
	f.T.Helper()
	if err := end(f.World, f.b.Router, f.b.first.Records, key); err != nil {
		f.T.Fatalf("%v", err)
	}
}

// expectBye checks that a party gets what the other end would have sent, and answers it.
func expectBye(t *testing.T, party *siptest.Party, others *sim.Dialog) *siptest.Message {
	t.Helper()
	want := others.Request(message.Bye)
	bye := party.Expect(message.Bye).With(message.Reason, reason).With(message.CallID, want.CallID).
		With(message.From, want.Get(message.From)).With(message.To, want.Get(message.To))
	if bye.Sequence < want.Sequence {
		t.Errorf("CSeq %d is below the end's own %d", bye.Sequence, want.Sequence)
	}
	party.Reply(bye, 200)
	return bye
}

func (f *fixture) expectRecords(want int) {
	f.T.Helper()
	if f.Store.Len() != want {
		f.T.Errorf("the store has %d records, want %d", f.Store.Len(), want)
	}
}

func TestAnotherReplicaEndsACallAtBothEnds(t *testing.T) {
	for _, trust := range []string{"untrusted: false", "untrusted: true"} {
		f := setUp(t, trust)
		alices, bobs, key := f.connect("CSeq: 2000000000 INVITE")
		f.a.Close()
		f.endFromTheOtherReplica(key)
		expectBye(t, f.bob, alices).WithURI(alices.Request(message.Bye).URI).With(message.Route)
		expectBye(t, f.alice, bobs).WithURI(bobs.Request(message.Bye).URI).With(message.Route)
		f.Wait(time.Minute)
		f.expectRecords(0)
		if err := end(f.World, f.b.Router, f.b.first.Records, key); !errors.Is(err, dialog.ErrNoRecord) {
			t.Errorf("ending it again gives %v", err)
		}
	}
}

func TestEachByeFollowsItsSideOfTheRouteSet(t *testing.T) {
	f := setUp(t)
	nearAlice, farAlice := "<sip:near@"+aliceAddress+";lr>", "<sip:far@192.0.2.1;lr>"
	nearBob, farBob := "<sip:near@"+bobAddress+";lr>", "<sip:far@192.0.2.2;lr>"
	f.alice.Invite(bobURI, "Record-Route: "+nearAlice+", "+farAlice)
	invite := f.bob.Expect(message.Invite)
	invite.Prepend(message.RecordRoute, farBob+", "+nearBob)
	f.bob.Reply(invite, 200)
	f.endFromTheOtherReplica(dialog.KeyOf(f.alice.Expect("200").Message))
	f.bob.Reply(f.bob.Expect(message.Bye).With(message.Route, nearBob, farBob), 200)
	f.alice.Reply(f.alice.Expect(message.Bye).With(message.Route, nearAlice, farAlice), 200)
}

func TestAByeGoesToTheLastTargetThatWasAccepted(t *testing.T) {
	for _, method := range []string{message.Invite, "UPDATE"} {
		f := setUp(t)
		alices, bobs, key := f.connect()
		f.bob.Within(bobs, method, "Contact: <sip:moved@"+bobAddress+">")
		f.alice.Reply(f.alice.Expect(method), 200, "Contact: <sip:moved@"+aliceAddress+">")
		f.bob.Expect("200")
		f.bob.Within(bobs, "UPDATE", "Contact: <sip:refused@"+bobAddress+">")
		f.alice.Reply(f.alice.Expect("UPDATE"), 488)
		f.bob.Expect("488")
		f.Wait(50 * time.Minute)
		f.endFromTheOtherReplica(key)
		expectBye(t, f.bob, alices).WithURI("sip:moved@" + bobAddress)
		expectBye(t, f.alice, bobs).WithURI("sip:moved@" + aliceAddress)
		f.Wait(time.Minute)
		f.expectRecords(0)
	}
}

func TestAnEarlyDialogHasNoRecord(t *testing.T) {
	f := setUp(t)
	sent := f.alice.Invite(bobURI)
	invite := f.bob.Expect(message.Invite)
	f.bob.Reply(invite, 183)
	f.alice.Exchange(sim.CallerDialog(f.alice.Expect("183").Message), "UPDATE", f.bob)
	f.bob.Reply(invite, 486)
	f.alice.ExpectFailure(sent, "486")
	f.expectRecords(0)
}

func TestARecordExpiresIfNoByePasses(t *testing.T) {
	f := setUp(t)
	alices, _, _ := f.connect()
	f.Wait(59 * time.Minute)
	f.alice.Exchange(alices, "UPDATE", f.bob)
	f.expectRecords(1)
	f.Wait(2 * time.Minute)
	f.expectRecords(0)
}

func TestTwoRolesShareOneRecordAndEachIsGivenItsOwnNotes(t *testing.T) {
	f := setUp(t)
	alices, _, _ := f.connect("Route: <sip:first@10.0.0.1:5060;lr>, <sip:second@10.0.0.1:5060;lr>")
	f.expectRecords(1)
	f.alice.Exchange(alices, message.Bye, f.bob)
	f.Wait(time.Minute)
	f.expectRecords(0)
	if got := strings.Join(f.a.first.released, ",") + "; " + strings.Join(f.a.second.released, ","); got != "first's note; second's note" {
		t.Errorf("the roles were given %q", got)
	}
}

func TestEndingACallSaysThatTheStoreIsDown(t *testing.T) {
	f := setUp(t)
	_, _, key := f.connect()
	f.Store.Down = true
	if err := end(f.World, f.b.Router, f.b.first.Records, key); err == nil || errors.Is(err, dialog.ErrNoRecord) {
		t.Errorf("it gives %v", err)
	}
	f.bob.ExpectNothing()
}

// savedLegs are of version 1, with a field of a later release at the end.
const savedLegs = "\x01\x01\x01c\x02\x0d<tel:1>;tag=a\x03\x0d<tel:2>;tag=b\x04\x16<sip:a@10.0.0.10:5060>\x05\x16<sip:b@10.0.0.20:5060>" +
	"\x06\x17<sip:10.0.0.20:5060;lr>\x08\x17<sip:10.0.0.10:5060;lr>\x63\x01x"

func (f *fixture) store(legs string) dialog.Key {
	const key = "neds-call:c a b"
	f.Store.Apply(store.Change{Key: key, Put: []store.Entry{
		{Name: "legs/first", Value: []byte(legs), TTL: time.Hour}, {Name: "target/b", Value: []byte(`1"sip:moved@10.0.0.20:5060"`), TTL: time.Hour},
	}}, nil)
	return key
}

func TestASavedRecordEndsItsCall(t *testing.T) {
	f := setUp(t)
	f.endFromTheOtherReplica(f.store(savedLegs))
	f.bob.Expect(message.Bye).WithURI("sip:moved@10.0.0.20:5060").With(message.From, "<tel:1>;tag=a").With(message.Route, "<sip:10.0.0.20:5060;lr>")
	f.alice.Expect(message.Bye).WithURI("sip:a@10.0.0.10:5060").With(message.From, "<tel:2>;tag=b").With(message.CallID, "c")
}

func TestARecordThatCannotBeReadEndsNothing(t *testing.T) {
	f := setUp(t)
	for _, legs := range []string{"\x02" + savedLegs[1:], savedLegs[:len(savedLegs)-1], savedLegs + "\x01", string(binary.AppendUvarint([]byte{1, 1}, 1<<63))} {
		if err := end(f.World, f.b.Router, f.b.first.Records, f.store(legs)); !errors.Is(err, dialog.ErrNoRecord) {
			t.Errorf("%q gives %v", legs, err)
		}
	}
	f.bob.ExpectNothing()
}

func TestACallBetweenHandsetsIsEndedFromTheRecordThatNeDSKeeps(t *testing.T) {
	const caller, callee = "+447700900101", "+447700900102"
	w := siptest.New(t, siptest.Home("PCSCF, SCSCF, NeDS")+siptest.Resource("DomainSelectionPolicy", "p", `order: IMSOnly`)+
		siptest.Profile("all", []string{caller, callee}, `filterCriteria: [{priority: 1, server: {role: NeDS}}]`))
	alice, bob := w.Phone(caller, "198.51.100.1:5060"), w.Phone(callee, "198.51.100.2:5060")
	alice.Register()
	bob.Register()
	alices, bobs, invite := alice.Connect("tel:"+callee, bob.Party)
	records := dialog.NewRecords(dialog.Use{Role: "neds"}, w.Core.Host(), &w.Systems)
	if err := end(w, w.Router, records, dialog.KeyOf(invite.Response(200, "OK", bob.Tag))); err != nil {
		t.Fatal(err)
	}
	expectBye(t, bob.Party, alices)
	expectBye(t, alice.Party, bobs)
}
