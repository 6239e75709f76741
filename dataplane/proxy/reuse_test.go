package proxy_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// churn gives the memory of whatever is over to other requests.
func (f *fixture) churn() {
	f.T.Helper()
	for range 3 {
		alices, _, _ := f.alice.Connect("sip:carol@"+carolAddress, f.carol)
		f.alice.Exchange(alices, "BYE", f.carol)
	}
}

func TestOverlappingRequestsKeepTheirOwnAnswers(t *testing.T) {
	f := setUp(t)
	var dialogs []*sim.Dialog
	for range 100 {
		alices, _ := f.connect()
		dialogs = append(dialogs, alices)
	}
	for _, method := range []string{"INFO", "BYE"} {
		var sent, received []*siptest.Message
		for _, dialog := range dialogs {
			sent, received = append(sent, f.alice.Within(dialog, method)), append(received, f.bob.Expect(method))
		}
		for i, request := range slices.Backward(received) {
			f.bob.Reply(request, 200)
			f.alice.Expect("200").With("Via", sent[i].First("Via")).With("Call-ID", sent[i].CallID)
			f.churn()
		}
	}
}

func TestAnAnswerToAReinviteMayBeRepeated(t *testing.T) {
	f := setUp(t)
	alices, _ := f.connect()
	f.alice.Within(alices, "INVITE")
	invite := f.bob.Expect("INVITE")
	for range 2 {
		f.bob.Reply(invite, 200)
		f.alice.Expect("200").With("Call-ID", invite.CallID)
	}
}

func TestARequestInADialogMovesToASecondAddressAmongOthers(t *testing.T) {
	const secondAddress = "10.0.0.21:5060"
	f := setUpWith(t, threePeers+siptest.Peer("second", "IBCF", secondAddress), relay)
	second := f.Party(secondAddress)
	f.Name(bobsName, time.Hour, bobAddress, secondAddress)
	f.alice.Invite(bobURI)
	f.bob.Reply(f.bob.Expect("INVITE"), 200, "Contact: <sip:bob.example>")
	alices := sim.CallerDialog(f.alice.Expect("200").Message)

	sent := f.alice.Within(alices, "INFO")
	f.Wait(time.Millisecond)
	f.bob.Reply(f.bob.Expect("INFO"), 503)
	f.churn()
	second.Reply(second.Expect("INFO"), 200)
	f.alice.Expect("200").With("Via", sent.First("Via"))

	f.Wait(time.Minute)
	sent = f.alice.Within(alices, "INVITE")
	f.bob.Reply(f.bob.Expect("INVITE"), 503)
	f.bob.Expect("ACK")
	invite := second.Expect("INVITE")
	second.Reply(invite, 100)
	f.Wait(time.Minute) // by now only the second transaction leads back to the call
	for range 2 {
		second.Reply(invite, 200)
		f.alice.Expect("200").With("Via", sent.First("Via"))
	}
}

func TestAnAckThatWaitsForDNSIsSentWhole(t *testing.T) {
	f := setUp(t)
	f.Name(bobsName, time.Minute, bobAddress)
	sent := f.alice.Invite(bobURI)
	f.bob.Reply(f.bob.Expect("INVITE"), 200, "Contact: <sip:bob.example>")
	f.alice.Within(sim.CallerDialog(f.alice.Expect("200").Message), "ACK")
	f.churn()
	f.Wait(time.Millisecond)
	f.bob.Expect("ACK").With("Call-ID", sent.CallID)
}

func TestARoleThatHasNotPromisedToForgetKeepsItsRequest(t *testing.T) {
	var kept *message.Message
	f := setUpWith(t, threePeers, func(call *proxy.Call) {
		if kept == nil {
			kept = call.Request
		}
		relay(call)
	})
	f.connect("Subject: first")
	f.churn()
	if kept.Get("Subject") != "first" {
		t.Errorf("the role is left with:\n%s", kept)
	}
}

func TestTheAnswerToARequestOfOurOwnMayBeKept(t *testing.T) {
	var kept *message.Message
	f := setUpWith(t, threePeers, func(call *proxy.Call) {
		request := message.NewRequest("MESSAGE", bobURI, "<sip:router@example.com>;tag=1", "<"+bobURI+">", "own", 1)
		call.Host().Originate("relay", request, proxy.Target{}, func(response *message.Message) { kept = response })
		call.Reject(200, "OK")
	})
	f.alice.Request("MESSAGE", bobURI)
	f.bob.Reply(f.bob.Expect("MESSAGE"), 200, "Subject: thanks")
	if kept.Get("Subject") != "thanks" {
		t.Errorf("the role is left with:\n%s", kept)
	}
}

func TestATinyRequestCountsForTheMemoryOfItsLists(t *testing.T) {
	admitted := func(padding int) int {
		w := siptest.Empty(t)
		w.Memory = 1 << 20
		w.AddRouter(coreWith(relay), siptest.Compile(t, threePeers), siptest.RouterAddress)
		alice, bob := w.Party(aliceAddress), w.Party(bobAddress)
		for range 500 {
			alice.Request("MESSAGE", bobURI, "Subject: x"+strings.Repeat("x", padding))
		}
		return len(bob.Drain())
	}
	if tiny, small, large := admitted(0), admitted(200), admitted(800); tiny != small || large >= small {
		t.Errorf("%d tiny requests were let in, %d small ones and %d large ones", tiny, small, large)
	}
}

// keeper wrongly keeps each later request's call, after promising to forget.
type keeper struct {
	roleFunc
	calls []*proxy.Call
}

func (*keeper) ForgetsRequests() {}

func (k *keeper) RouteInDialog(call *proxy.Call, _ proxy.Dialog) { k.calls = append(k.calls, call) }

func TestACallThatARoleHasSeenIsNeverAnotherRequests(t *testing.T) {
	w, role := siptest.Empty(t), &keeper{roleFunc: relay}
	w.AddRouter(coreWithRole(role), siptest.Compile(t, threePeers), siptest.RouterAddress)
	alice, bob := w.Party(aliceAddress), w.Party(bobAddress)
	alices, _, _ := alice.Connect(bobURI, bob)
	alice.Exchange(alices, "INFO", bob)
	alice.Within(alices, "BYE")
	bye := bob.Expect("BYE")
	w.Do(func() { role.calls[1].Reject(500, "Too Late") })
	bob.Reply(bye, 200)
	alice.Expect("200")
	if role.calls[0] == role.calls[1] || role.calls[1] == role.calls[2] {
		t.Error("two requests had one call")
	}
}
