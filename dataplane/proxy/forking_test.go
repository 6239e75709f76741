package proxy_test

import (
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

func (f *fixture) fork() (sent, bobs, carols *siptest.Message) {
	sent = f.alice.Invite("sip:both@ims.home.example", "X-Peers: bob, carol")
	return sent, f.bob.Expect("INVITE"), f.carol.Expect("INVITE")
}

func TestTheFirstAnswerCancelsTheOtherForks(t *testing.T) {
	f := setUp(t)
	_, bobs, carols := f.fork()
	f.bob.Reply(bobs, 180)
	f.carol.Reply(carols, 180)
	f.carol.Reply(carols, 200)
	f.bob.Expect("CANCEL").Containing("cause=200")
	f.bob.Reply(bobs, 487)
	f.bob.Expect("ACK")
	expectKinds(t, f.alice, "100 180 180 200")
}

func TestBothForksAnswersAreForwarded(t *testing.T) {
	f := setUp(t)
	_, bobs, carols := f.fork()
	f.bob.Reply(bobs, 200)
	f.carol.Reply(carols, 200)
	f.alice.Expect("200").Containing("tag=" + f.bob.Tag)
	f.alice.Expect("200").Containing("tag=" + f.carol.Tag)
}

func TestTheBestFailureIsChosen(t *testing.T) {
	for _, c := range []struct {
		bob, carol int
		want       string
	}{
		{500, 486, "486"}, {404, 302, "302"}, {486, 603, "603"}, {404, 484, "484"}, {408, 486, "486"},
		{503, 502, "502"}, {503, 503, "500"}, {486, 407, "407"},
	} {
		f := setUp(t)
		sent, bobs, carols := f.fork()
		f.bob.Reply(bobs, c.bob, "Retry-After: 5")
		f.alice.ExpectNothing()
		f.carol.Reply(carols, c.carol)
		f.alice.ExpectFailure(sent, c.want).With("Retry-After")
	}
}

func TestAGlobalFailureCancelsTheOtherForks(t *testing.T) {
	f := setUp(t)
	sent, bobs, carols := f.fork()
	f.bob.Reply(bobs, 100)
	f.carol.Reply(carols, 603)
	f.bob.Expect("CANCEL")
	f.bob.Reply(bobs, 487)
	f.alice.ExpectFailure(sent, "603")
}

func TestChallengesAreGathered(t *testing.T) {
	f := setUp(t)
	sent, bobs, carols := f.fork()
	f.bob.Reply(bobs, 401, `WWW-Authenticate: Digest realm="b"`)
	f.carol.Reply(carols, 407, `Proxy-Authenticate: Digest realm="c"`)
	f.alice.ExpectFailure(sent, "401").With("WWW-Authenticate", `Digest realm="b"`).With("Proxy-Authenticate", `Digest realm="c"`)
}

// hunt tries Bob, and then Carol when he fails or takes ten seconds.
type hunt struct {
	call  *proxy.Call
	bobs  *proxy.Branch
	ended int
}

func (h *hunt) to(name string) *proxy.Branch {
	return h.call.Forward(h.call.Request, proxy.Target{Peers: []*snapshot.Peer{h.call.Routing.Peer(name)}})
}

func (h *hunt) start(call *proxy.Call) {
	h.call, call.Watcher = call, h
	h.bobs = h.to("bob")
	call.SetTimer(10 * time.Second)
}

func (h *hunt) Responded(b *proxy.Branch, response *message.Message) {
	if b == h.bobs && response.Status >= 300 {
		h.call.StopTimer()
		h.to("carol")
	}
}

func (h *hunt) TimedOut() {
	h.bobs.Abandon()
	h.to("carol")
}

func (h *hunt) Ended() { h.ended++ }

func TestSerialForking(t *testing.T) {
	h := &hunt{}
	f := setUpWith(t, threePeers, h.start)
	sent := f.alice.Invite(bobURI)
	f.bob.Reply(f.bob.Expect("INVITE"), 486)
	f.carol.Reply(f.carol.Expect("INVITE"), 500)
	f.alice.ExpectFailure(sent, "486")
	if h.ended != 1 {
		t.Errorf("the role was told of the end %d times", h.ended)
	}
}

func TestAnAbandonedBranchIsNeitherHeardNorWaitedFor(t *testing.T) {
	f := setUpWith(t, threePeers, new(hunt).start)
	sent := f.alice.Invite(bobURI)
	bobs := f.bob.Expect("INVITE")
	f.bob.Reply(bobs, 100)
	f.Wait(10 * time.Second)
	f.bob.Expect("CANCEL")
	f.bob.Reply(bobs, 180)
	f.carol.Reply(f.carol.Expect("INVITE"), 500)
	f.alice.ExpectFailure(sent, "500")
}

func TestNoBranchStartsAfterTheCallerCancels(t *testing.T) {
	h := &hunt{}
	f := setUpWith(t, threePeers, h.start)
	sent := f.alice.Invite(bobURI)
	bobs := f.bob.Expect("INVITE")
	f.bob.Reply(bobs, 100)
	f.alice.Cancel(sent)
	f.bob.Reply(bobs, 487)
	f.Wait(time.Minute)
	f.carol.ExpectNothing()
	if h.ended != 1 {
		t.Errorf("the role was told of the end %d times", h.ended)
	}
}

func TestACallEndsOnTheSnapshotThatItBeganWith(t *testing.T) {
	f := setUpWith(t, threePeers, func(call *proxy.Call) { new(hunt).start(call) })
	f.alice.Invite(bobURI)
	moved := f.Party("10.0.0.31:5060")
	f.Apply(siptest.Compile(t, justAlice+siptest.Peer("bob", "IBCF", bobAddress)+siptest.Peer("carol", "IBCF", "10.0.0.31:5060")))
	f.bob.Reply(f.bob.Expect("INVITE"), 486)
	f.bob.Expect("ACK")
	f.carol.Expect("INVITE")

	f.alice.Invite(bobURI)
	f.bob.Reply(f.bob.Expect("INVITE"), 486)
	moved.Expect("INVITE")
}
