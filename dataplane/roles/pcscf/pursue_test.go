package pcscf_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/siptest"
)

const rewrittenPort = "198.51.100.1:40001"

func TestAnUnansweredCallFollowsItsHandsetToANewPort(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	b.killFirst()
	b.gateway.Invite("tel:" + alice)
	b.Wait(15 * time.Second)
	moved := b.phone.movedTo(rewrittenPort)
	moved.Router = address(secondReplica)
	moved.register()
	b.Wait(2 * time.Second)
	got := moved.Drain()
	i := slices.IndexFunc(got, func(m *siptest.Message) bool { return m.Kind() == "INVITE" })
	if i < 0 {
		t.Fatal("the call did not follow")
	}
	moved.Reply(got[i], 486)
	b.gateway.Expect("486")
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
