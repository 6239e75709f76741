package proxy_test

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

var untrustedAlice = strings.Replace(threePeers, "type: SCSCF", "type: IBCF, untrusted: true", 1)

func TestADialogLeadsToNoThirdPeer(t *testing.T) {
	for _, network := range []string{threePeers, untrustedAlice} {
		f := setUpWith(t, network, relay)
		alices, bobs := f.connect()
		for from, dialog := range map[*siptest.Party]*sim.Dialog{f.alice: alices, f.bob: bobs} {
			for _, forge := range []func(*message.Message){
				func(request *message.Message) { request.URI = "sip:" + carolAddress },
				func(request *message.Message) { request.Append("Route", "<sip:"+carolAddress+";lr>") },
				func(request *message.Message) { request.URI += ";maddr=10.0.0.30" },
			} {
				request := dialog.Request("INVITE")
				forge(request)
				from.ExpectFailure(from.Resend(request), "403")
			}
		}
		f.carol.ExpectNothing()
		f.alice.Exchange(alices, "BYE", f.bob)
	}
}

func TestAnUntrustedPeerCannotSpeakInAnothersDialog(t *testing.T) {
	f := setUpWith(t, untrustedAlice, relay)
	bobs, _, _ := f.bob.Connect("sip:"+carolAddress, f.carol)
	f.alice.Within(bobs, "BYE")
	f.alice.Expect("403")
	f.carol.ExpectNothing()
}

func TestAnUntrustedPeerCannotNameAnotherAsItsOwnEnd(t *testing.T) {
	f := setUpWith(t, untrustedAlice, relay)
	_, bobs := f.connect("Contact: <sip:" + carolAddress + ">")
	f.bob.Within(bobs, "BYE")
	f.bob.Expect("403")
	f.carol.ExpectNothing()
}

func TestATrustedPeerMayLeaveTheDialogToAnother(t *testing.T) {
	f := setUp(t)
	f.alice.Invite(bobURI)
	invite := f.bob.Expect("INVITE")
	f.bob.Reply(invite, 200, "Contact: <sip:"+carolAddress+">")
	f.alice.Exchange(sim.CallerDialog(f.alice.Expect("200").Message), "INFO", f.carol)
	f.carol.Exchange(sim.CalleeDialog(invite.Message, f.bob.Tag), "BYE", f.alice)
}

func TestATargetMayMoveAmongAPeersAddresses(t *testing.T) {
	const second = "10.0.0.21:5060"
	f := setUpWith(t, strings.Replace(threePeers, `{uri: "sip:`+bobAddress+`"}`, `{uri: "sip:`+bobAddress+`"}, {uri: "sip:`+second+`"}`, 1), relay)
	alices, _ := f.connect()
	request := alices.Request("BYE")
	request.URI = "sip:" + second
	other := f.Party(second)
	f.alice.Resend(request)
	other.Expect("BYE")
}

func TestACallOutlivesItsPeersName(t *testing.T) {
	f := setUp(t)
	alices, _ := f.connect()
	f.Apply(siptest.Compile(t, strings.Replace(threePeers, "name: bob", "name: robert", 1)))
	f.alice.Exchange(alices, "BYE", f.bob)
}

func TestATokenOfVersion1StaysValidInItsCall(t *testing.T) {
	const saved = "<sip:relay@10.0.0.1:5060;lr;td=1b49b0676369be4424f5509d9>"
	f := setUp(t)
	f.SetKeys(token.Keys{Current: []byte("the key of the saved samples")})
	send := func(from *siptest.Party, uri, fromTag, toTag, callID string) {
		request := message.NewRequest("BYE", uri, "<sip:a@b>;tag="+fromTag, "<sip:a@b>;tag="+toTag, callID, 2)
		request.Append("Route", saved)
		from.Resend(request)
	}
	send(f.alice, bobURI, "caller", "callee", "another")
	f.alice.Expect("403")
	send(f.alice, bobURI, "caller", "callee", "saved")
	f.bob.Expect("BYE")
	send(f.bob, "sip:"+aliceAddress, "callee", "caller", "saved")
	f.alice.Expect("BYE")
}

func TestATokenCannotBeMadeToPassForVersion1(t *testing.T) {
	f := setUp(t)
	alices, _ := f.connect()
	request := alices.Request("BYE")
	route, _, _ := strings.Cut(request.Get("Route"), ";tf=")
	request.Set("Route", route+">")
	f.alice.Resend(request)
	f.alice.Expect("403")
}
