package pcscf_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const rewrittenPort = "198.51.100.1:40001"

// awaitAtNewPort has the handset refresh from another port, and returns it with a request that was waiting for that.
func (b *balanced) awaitAtNewPort(method string) (*handset, *siptest.Message) {
	b.T.Helper()
	b.Wait(15 * time.Second)
	moved := b.phone.movedTo(rewrittenPort)
	moved.Router = address(secondReplica)
	moved.register()
	b.Wait(2 * time.Second)
	got := moved.Drain()
	i := slices.IndexFunc(got, func(m *siptest.Message) bool { return m.Kind() == method })
	if i < 0 {
		b.T.Fatalf("no %s came to the new port", method)
	}
	return moved, got[i]
}

func TestAnUnansweredCallFollowsItsHandsetToANewPort(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	b.killFirst()
	b.gateway.Invite("tel:" + alice)
	moved, invite := b.awaitAtNewPort("INVITE")
	moved.Reply(invite, 486)
	b.gateway.Expect("486")
}

func TestAnUnansweredByeFollowsItsHandsetToANewPort(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	gateways, _, _ := b.gateway.Connect("tel:"+alice, b.phone.Party)
	b.killFirst()
	b.gateway.Within(gateways, "BYE")
	moved, bye := b.awaitAtNewPort("BYE")
	moved.Reply(bye, 200)
	b.gateway.Expect("200")
}

func TestAHandsetWithoutRportIsAnsweredAtThePortThatTheLoadBalancerGivesIt(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	b.phone.omitsRport = true
	b.killFirst()
	b.gateway.Invite("tel:" + alice)
	moved, invite := b.awaitAtNewPort("INVITE")
	moved.Reply(invite, 486)
	b.gateway.Expect("486")
	moved.Drain()
	moved.register()
	moved.reaches(b.gateway, alice)
}

func TestARingingCallStaysOnItsFlow(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	b.gateway.Invite("tel:" + alice)
	b.phone.Reply(b.phone.Expect("INVITE"), 180)
	b.Wait(time.Second)
	moved := b.phone.movedTo(rewrittenPort)
	moved.register()
	b.Wait(10 * time.Second)
	moved.ExpectNothing()
}

func TestAnUnansweredCallDoesNotFollowAnotherDeviceOfItsUser(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	b.killFirst()
	b.gateway.Invite("tel:" + alice)
	b.Wait(15 * time.Second)
	other := newHandset(b.World, alice, rewrittenPort)
	other.Router = address(secondReplica)
	other.register()
	b.Wait(10 * time.Second)
	other.ExpectNothing()
}
