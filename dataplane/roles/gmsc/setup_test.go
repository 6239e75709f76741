package gmsc_test

import (
	"strconv"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/routertest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/testing/ss7test"
	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/bearer"
	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
	"github.com/tandem-ims/tandem/internal/wire/ss7/isup"
	"github.com/tandem-ims/tandem/internal/wire/ss7/sipi"
)

const (
	subscriber = "+447700900101"
	ourURI     = "sip:+447700900101@ims.home.example"
	noNumber   = "sip:gmsc@10.0.0.1"

	transitAddress, mscAddress, foreignAddress = "10.0.0.21:5060", "10.0.0.22:5060", "10.0.0.23:5060"
	scscfAddress, gatewayAddress               = "10.0.0.11:5060", "10.0.0.20:5060"

	registerPeer = `peers: [{name: hlr, address: 10.0.0.31, pointCode: 300, register: {prefixes: ["+4477009001"]}}]`
)

var (
	inIMS  = gsmmap.Answer{URI: ourURI, RoamingNumber: gsmmap.AddressOf("997447700900101")}
	inCS   = gsmmap.Answer{RoamingNumber: gsmmap.AddressOf("+447700900901")}
	speech = ss7test.IAM("7700900101", bearer.Speech)

	switches = siptest.Peer("transit", "MSC", transitAddress, `routes: [{prefix: "+"}]`, "emergency: true") +
		siptest.Peer("msc", "MSC", mscAddress, `routes: [{prefix: "+4477009009"}]`) + siptest.Peer("foreign", "MSC", foreignAddress, "untrusted: true")
	neighbours = switches + siptest.Peer("scscf", "SCSCF", scscfAddress) + siptest.Peer("mgcf", "MGCF", gatewayAddress)
	alone      = routertest.Home("GMSC", registerPeer, `imsRoutingPrefix: "997"`) + neighbours
)

type fixture struct {
	*siptest.World
	register                     *ss7test.Peer
	transit, msc, scscf, gateway *siptest.Party
}

func setUp(t *testing.T, network string) fixture {
	t.Helper()
	return setUpIn(siptest.Empty(t), network)
}

func setUpIn(w *siptest.World, network string) fixture {
	w.T.Helper()
	point := routertest.Run(w, network, siptest.RouterAddress)
	f := fixture{w, ss7test.Attach(w.T, point, &w.Clock, "10.0.0.31"), w.Party(transitAddress), w.Party(mscAddress), w.Party(scscfAddress), w.Party(gatewayAddress)}
	f.transit.From = "sip:switch@transit.example"
	return f
}

// call sends an IAM in an INVITE that says nothing of the parties.
func (f fixture) call(iam isup.Message, lines ...string) *siptest.Message {
	return f.transit.Invite(noNumber, ss7test.Carrying(iam.Encode(), lines...)...)
}

func (f fixture) answer(answer gsmmap.Answer) gsmmap.Question {
	f.T.Helper()
	defer f.Wait(0)
	question := f.register.Answer(answer)
	question.Received = nil
	return question
}

// intoIMS returns an IAM's INVITE as it was sent, and as the S-CSCF gets it.
func (f fixture) intoIMS(iam isup.Message, lines ...string) (sent, converted *siptest.Message) {
	f.T.Helper()
	sent = f.call(iam, lines...)
	f.answer(inIMS)
	return sent, f.scscf.Expect("INVITE")
}

func isupIn(m *siptest.Message) []byte {
	body, _ := sipi.Read(m.Message)
	return body.ISUP
}

func (f fixture) carries(m *siptest.Message, want string) *siptest.Message {
	f.T.Helper()
	wiretest.Same(f.T, isupIn(m), wiretest.Hex(want))
	return m
}

func (f fixture) released(sent *siptest.Message, status string, cause isup.Cause, reason string) {
	f.T.Helper()
	failure := f.transit.ExpectFailure(sent, status).With("Reason", "Q.850;cause="+strconv.Itoa(int(cause)))
	release, _ := isup.Parse(isupIn(failure))
	wiretest.Same(f.T, release.Cause(), cause)
	wiretest.Same(f.T, f.Decisions[len(f.Decisions)-1], "gmsc released "+reason)
}

func national(digits string) isup.Number { return isup.Number{Nature: isup.National, Digits: digits} }
