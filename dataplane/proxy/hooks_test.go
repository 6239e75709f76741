package proxy_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// noter writes down what it hears. If it has a lookup, it holds each response for that.
type noter struct {
	proxy.Hook
	name   string
	call   *proxy.Call
	heard  *[]string
	lookUp func(done func(struct{}, error))
}

func (n *noter) note(what string) { *n.heard = append(*n.heard, n.name+" "+what) }

func (n *noter) Responded(_ *proxy.Branch, response *message.Message) {
	n.note(response.Reason)
	if n.lookUp != nil {
		n.lookUp(proxy.Hold(n.call, func(struct{}, error) { response.Append("X-Held", n.name) }))
	}
}

func (n *noter) TimedOut() { n.note("timer") }

func (n *noter) Ended() { n.note("ended") }

const lookupTime = 100 * time.Millisecond

// withHooks gives each call two hooks, the first of which holds responses.
func withHooks(t *testing.T, prepare func(first, second *noter)) (f *fixture, heard *[]string) {
	t.Helper()
	heard = new([]string)
	f = setUpWith(t, threePeers, func(call *proxy.Call) {
		first, second := &noter{name: "first", call: call, heard: heard}, &noter{name: "second", call: call, heard: heard}
		first.lookUp = func(done func(struct{}, error)) { f.Clock.After(lookupTime, func() { done(struct{}{}, nil) }) }
		call.AddHooks(first)
		call.AddHooks(second)
		prepare(first, second)
		relay(call)
	})
	return f, heard
}

func expectHeard(t *testing.T, heard *[]string, want ...string) {
	t.Helper()
	if !slices.Equal(*heard, want) {
		t.Errorf("the hooks heard %q, want %q", *heard, want)
	}
}

func TestAHeldResponseKeepsItsPlaceAndItsEdit(t *testing.T) {
	f, heard := withHooks(t, func(_, _ *noter) {})
	f.alice.Invite(bobURI)
	invite := f.bob.Expect("INVITE")
	f.bob.Reply(invite, 180)
	f.bob.Reply(invite, 200)
	f.alice.ExpectNothing()
	f.Wait(2 * lookupTime)
	f.alice.Expect("180").With("X-Held", "first")
	f.alice.Expect("200").With("X-Held", "first")
	expectHeard(t, heard, "first Ringing", "second Ringing", "first OK", "second OK", "first ended", "second ended")
}

func TestEachHookHasItsOwnTimerWhichWaitsItsTurn(t *testing.T) {
	f, heard := withHooks(t, func(first, second *noter) {
		first.SetTimer(time.Second)
		second.SetTimer(lookupTime / 2)
	})
	f.alice.Invite(bobURI)
	invite := f.bob.Expect("INVITE")
	f.bob.Reply(invite, 180)
	f.Wait(2 * time.Second)
	expectHeard(t, heard, "first Ringing", "second Ringing", "second timer", "first timer")
	f.bob.Reply(invite, 200)
}

func TestACancelWaitsBehindAHeldAnswer(t *testing.T) {
	f, _ := withHooks(t, func(_, _ *noter) {})
	sent := f.alice.Invite(bobURI)
	f.bob.Reply(f.bob.Expect("INVITE"), 200)
	f.alice.Cancel(sent)
	f.alice.Expect("200").With("CSeq", "1 CANCEL")
	f.Wait(lookupTime)
	f.alice.Expect("200").With("CSeq", "1 INVITE")
	f.bob.ExpectNothing()
}

func TestAnUnhookedHookHearsNoMore(t *testing.T) {
	f, heard := withHooks(t, func(first, _ *noter) {
		first.SetTimer(time.Second)
		first.Unhook()
	})
	f.connect()
	f.Wait(2 * time.Second)
	expectHeard(t, heard, "second OK", "second ended")
}

func TestEveryRelayerEditsAResponseInOrder(t *testing.T) {
	f := setUpWith(t, threePeers, func(call *proxy.Call) {
		for _, name := range []string{"first", "second"} {
			call.OnRelay(func(response *message.Message) { response.Append("X-Seen", name) })
		}
		relay(call)
	})
	f.alice.Invite(bobURI)
	invite := f.bob.Expect("INVITE")
	for range 2 {
		f.bob.Reply(invite, 200)
		f.alice.Expect("200").With("X-Seen", "first", "second")
	}
}
