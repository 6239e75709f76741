package roaming_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/standin/labservice"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const secondPCSCFAt = "10.0.2.2:5060"

func (f *fixture) standIn(address string) *sim.Agent {
	host := f.Party(address).Host
	agent := sim.NewAgent(&sim.Stage{Clock: &f.Clock}, host)
	host.Serve(agent)
	return agent
}

// relay runs the lab's push-to-talk server, which sends calls on to a next hop.
func (f *fixture) relay(address, next string) {
	labservice.Relay(f.standIn(address), netip.MustParseAddrPort(next))
}

// secondPCSCF starts another P-CSCF of the visited network, whose push-to-talk server is the named peer.
func (f *fixture) secondPCSCF(server string) {
	agreed := withServices()
	agreed.more = strings.Replace(agreed.more, "peerRef: ptt", "peerRef: "+server, 1)
	f.Run(strings.Replace(agreed.visited(), "name: edge", "name: second", 1), "udp://"+secondPCSCFAt)
	f.Apply(siptest.Compile(f.T, strings.Replace(agreed.home(), "type: IBCF", `sources: ["10.0.2.0/30"], type: IBCF`, 1)))
}

func TestPathsThatNeedNoSCSCF(t *testing.T) {
	for name, c := range map[string]struct {
		bobsPCSCF, bobsServer string
		// path is where the INVITE goes after the caller's P-CSCF.
		path []string
	}{
		"two P-CSCFs with a server each": {secondPCSCFAt, "other-ptt", []string{pttAt, otherPTTAt, secondPCSCFAt, bobAt}},
		"two P-CSCFs sharing a server":   {secondPCSCFAt, "ptt", []string{pttAt, secondPCSCFAt, bobAt}},
		"one P-CSCF and one server":      {visitedAt, "ptt", []string{pttAt, visitedAt, bobAt}},
	} {
		t.Run(name, func(t *testing.T) {
			f := roam(t, withServices())
			f.secondPCSCF(c.bobsServer)
			callee := f.phone(bob, bobAt, c.bobsPCSCF)
			callee.Register()
			for i, server := range c.path[:len(c.path)-2] {
				f.relay(server, c.path[i+1])
			}
			f.wire = nil
			f.alice.Invite("sip:" + bob + "&ims.home.example@ptt.visited.example")
			callee.Reply(callee.Expect(message.Invite).With(asserted, "<"+sip(alice)+">"), 200)
			f.alice.Within(sim.CallerDialog(f.alice.Expect("200").Message), message.Ack)
			f.expectHomeSawNothing()
			f.expectPath(message.Invite, slices.Concat([]string{visitedAt}, c.path)...)
		})
	}
}

func TestACallCanEndAtTheServer(t *testing.T) {
	f := roam(t, withServices())
	f.relay(pttAt, visitedAt)
	f.alice.Invite(ptt)
	f.alice.Within(sim.CallerDialog(f.alice.Expect("200").Message), message.Ack)
	f.expectHomeSawNothing()
	f.expectPath(message.Invite, visitedAt, pttAt)
}

func TestAServerReachesACalleeWhoIsElsewhereThroughTheirHome(t *testing.T) {
	f := roam(t, withServices())
	callee := f.phone(bob, bobAt, homeAt)
	callee.Register()
	f.local.Connect(sip(bob), callee.Party)
	f.expectPath(message.Invite, visitedAt, homeAt, bobAt)
}

func TestAServiceThatIsClosedToAHandsetCannotCallIt(t *testing.T) {
	f := roam(t, withServices())
	closed := f.neighbour(otherPTTAt)
	closed.ExpectFailure(closed.Invite(sip(alice)), "404")
	f.local.ExpectFailure(f.local.Invite(paris), "404")
	f.alice.ExpectNothing()
	f.expectHomeSawNothing()
}
