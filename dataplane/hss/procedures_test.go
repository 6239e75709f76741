package hss_test

import (
	"crypto/md5"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
)

// bothWays runs a test over Diameter and in memory, so that the stand-in stays true to the real client.
func bothWays(t *testing.T, test func(*testing.T, *labhss.HSS, hss.HSS, *registrar)) {
	t.Run("Diameter", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			lab, handler := newLab(), &registrar{}
			test(t, lab, connect(t, handler, lab.ServeConn), handler)
		})
	})
	t.Run("memory", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			lab, handler := newLab(), &registrar{}
			test(t, lab, lab.InMemory(handler, timeout), handler)
		})
	})
}

func register(client hss.HSS, user hss.User) error {
	return failure(await(client.Assign, hss.Assignment{User: user, Server: scscf, Type: hss.Registration}))
}

func TestARegistrationFromStartToEnd(t *testing.T) {
	bothWays(t, func(t *testing.T, _ *labhss.HSS, client hss.HSS, _ *registrar) {
		expect := func(server string, state hss.IMSState) {
			t.Helper()
			got := fmt.Sprint(must(await(client.Authorize, hss.Authorization{User: alice})), must(await(client.Locate, hss.Search{Public: "tel:+44770090010"})),
				must(await(client.Read, hss.Query{Public: alice.Public, Items: []hss.Item{hss.IMSUserState}})))
			if want := fmt.Sprint(hss.Location{Server: server}, hss.Location{Server: server}, hss.State{IMS: state}); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		}
		expect("", hss.NotRegistered)

		secret := []byte(alice.Private + ":" + realm + ":alice's password")
		want := hss.DigestVector{Realm: realm, MD5: fmt.Sprintf("%x", md5.Sum(secret)), SHA256: fmt.Sprintf("%x", sha256.Sum256(secret))}
		vector := must(await(client.Authenticate, hss.Authentication{User: alice, Server: scscf}))
		if *vector.Digest != want || strings.Contains(fmt.Sprintf("%+v", vector), want.MD5) {
			t.Errorf("the vector is wrong, or prints its secret: %#v", vector.Digest)
		}
		expect(scscf, hss.AuthenticationPending)

		subscription := must(await(client.Assign, hss.Assignment{User: hss.User{Public: alice.Public}, Server: scscf, Type: hss.Registration}))
		if identities := subscription.Identities(); subscription.PrivateID != alice.Private || len(identities) != 3 || !identities[2].Barred ||
			subscription.Profiles[0].Criteria[0].Priority != 7 {
			t.Errorf("the subscription is %+v", subscription)
		}
		expect(scscf, hss.Registered)

		if must(await(client.Assign, hss.Assignment{User: alice, Server: scscf, Type: hss.UserDeregistration})) != nil {
			t.Error("a deregistration gave a subscription")
		}
		expect("", hss.NotRegistered)
	})
}

func TestAKAAndItsResynchronisation(t *testing.T) {
	bothWays(t, func(t *testing.T, _ *labhss.HSS, client hss.HSS, _ *registrar) {
		challenge := func(resync *hss.Resync) (uint64, [16]byte) {
			v := must(await(client.Authenticate, hss.Authentication{User: bob, Server: scscf, Scheme: hss.AKA, Resync: resync})).AKA
			sqn, genuine := sim.CheckAUTN(v.RAND, v.AUTN)
			if response, ck, ik := sim.Response(v.RAND); !genuine || string(v.XRES) != string(response[:]) || v.CK != ck || v.IK != ik {
				t.Errorf("the SIM disagrees with %#v", v)
			}
			return sqn, v.RAND
		}
		first, _ := challenge(nil)
		second, rand := challenge(nil)
		third, _ := challenge(&hss.Resync{RAND: rand, AUTS: sim.AUTS(rand, 5000)})
		if second <= first || second >= 5000 || third <= 5000 {
			t.Errorf("the sequence numbers are %d, %d and %d", first, second, third)
		}
		if err := failure(await(client.Authenticate, hss.Authentication{User: bob, Resync: &hss.Resync{RAND: rand}})); !errors.Is(err, hss.ErrRefused) {
			t.Errorf("a forged AUTS gave %v", err)
		}
	})
}

func TestErrorsAreToldApart(t *testing.T) {
	bothWays(t, func(t *testing.T, lab *labhss.HSS, client hss.HSS, _ *registrar) {
		authorize := func(request hss.Authorization) error { return failure(await(client.Authorize, request)) }
		lab.Edit(alice.Private, func(s *labhss.Subscriber) { s.Profile = "<IMSSubscription/>" })
		for i, test := range []struct{ got, want error }{
			{authorize(hss.Authorization{User: hss.User{Private: "eve", Public: "sip:eve@" + realm}}), hss.ErrUnknownUser},
			{authorize(hss.Authorization{User: hss.User{Private: bob.Private, Public: alice.Public}}), hss.ErrIdentityMismatch},
			{authorize(hss.Authorization{User: alice, VisitedNetwork: "foe.example"}), hss.ErrRoamingNotAllowed},
			{authorize(hss.Authorization{User: alice, VisitedNetwork: "foe.example", Emergency: true}), nil},
			{authorize(hss.Authorization{User: alice, VisitedNetwork: "friend.example"}), nil},
			{authorize(hss.Authorization{User: alice, Deregistering: true}), hss.ErrNotRegistered},
			{failure(await(client.Locate, hss.Search{Public: bob.Public})), hss.ErrNotRegistered},
			{failure(await(client.Locate, hss.Search{Public: bob.Public, Originating: true})), nil},
			{failure(await(client.Authenticate, hss.Authentication{User: bob, Scheme: hss.Digest})), hss.ErrRefused},
			{failure(await(client.Read, hss.Query{Public: "tel:+12", Items: []hss.Item{hss.CSRN, hss.IMSUserState}})), hss.ErrUnknownUser},
			{register(client, alice), hss.ErrBadProfile},
			{register(client, bob), nil},
		} {
			if !errors.Is(test.got, test.want) {
				t.Errorf("case %d gave %v, want %v", i, test.got, test.want)
			}
		}
		lab.SetDelay(timeout - 1)
		if err := register(client, bob); err != nil {
			t.Errorf("a slow HSS gave %v", err)
		}
		lab.SetSilent(true)
		if err := register(client, bob); !errors.Is(err, hss.ErrUnavailable) {
			t.Errorf("a silent HSS gave %v", err)
		}
	})
}

func TestSh(t *testing.T) {
	bothWays(t, func(t *testing.T, _ *labhss.HSS, client hss.HSS, _ *registrar) {
		all := []hss.Item{hss.IMSUserState, hss.CSUserState, hss.TADSInformation, hss.CSRN}
		for public, want := range map[string]hss.State{
			"sip:+44770090010@" + realm: {IMS: hss.NotRegistered, CS: hss.CSIdle, VoiceOverPS: hss.NotSupported, CSRN: "+447700900999"},
			bob.Public:                  {IMS: hss.NotRegistered},
		} {
			if got, err := await(client.Read, hss.Query{Public: public, Items: all}); err != nil || got != want {
				t.Errorf("%s is %+v (%v), want %+v", public, got, err, want)
			}
		}
	})
}

func TestTheHSSsOwnRequestsReachTheHandler(t *testing.T) {
	bothWays(t, func(t *testing.T, lab *labhss.HSS, client hss.HSS, handler *registrar) {
		if err := errors.Join(register(client, alice), register(client, bob)); err != nil {
			t.Fatal(err)
		}
		lab.Edit(bob.Private, func(s *labhss.Subscriber) { s.Criteria = criteria })
		if err := push(lab, bob); err != nil || handler.subscription.PrivateID != bob.Private || len(handler.subscription.Profiles[0].Criteria) != 1 {
			t.Errorf("the push gave %v, and %+v", err, handler.subscription)
		}
		lab.Edit(alice.Private, func(s *labhss.Subscriber) { s.Profile = "<oops" })
		if err := push(lab, alice); !errors.Is(err, hss.ErrBadProfile) || handler.subscription.PrivateID != bob.Private {
			t.Errorf("a bad profile gave %v, or reached the handler", err)
		}
		if err := terminate(lab, bob); err != nil || handler.deregistration.Private[0] != bob.Private || handler.deregistration.Reason != hss.ServerChange {
			t.Errorf("the termination gave %v, and %+v", err, handler.deregistration)
		}
		handler.err = hss.ErrUnknownUser
		if err := terminate(lab, alice); !errors.Is(err, hss.ErrUnknownUser) {
			t.Errorf("the HSS was told %v", err)
		}
	})
}
