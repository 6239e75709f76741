package ibas_test

import (
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	byRoute  = "rules: [{name: all, method: RouteHeader}]"
	directly = "rules: [{name: all, method: Direct}]"
	served   = "<" + called + ">;sescase=term;regstate=reg"
)

func prefixed(digits string) string { return phone(digits + ";phone-context=ims.home.example") }

func TestRouteHeaderPutsTheGatewayOnTopAndLeavesTheNumber(t *testing.T) {
	f := setUp(t, siptest.Resource("BreakoutPolicy", "p", "gatewayRef: mgcf, "+byRoute))
	f.offer(called)
	f.gateway.Expect("INVITE").WithURI(called).With("Route", "<sip:"+gatewayAddress+";lr>", back).With("History-Info")
	f.ExpectDecisions("ibas route_header rule")
}

func TestDirectSendsTheCallStraightToTheGateway(t *testing.T) {
	for breakIn, want := range map[string]string{"Resume": prefixed("993447700900211"), "Restart": prefixed("994447700900211")} {
		f := setUp(t, policy("p", "rules: [{name: all, method: Direct, breakIn: "+breakIn+"}]"))
		f.offer(called, "P-Served-User: "+served)
		f.gateway.Expect("INVITE").WithURI(want).With("Route").With("P-Served-User").
			With("History-Info", "<"+called+">;index=1", "<"+want+">;index=1.1;rc=1")
		f.ExpectDecisions("ibas direct rule")
	}
}

func TestTheSCSCFHearsProgressWhileTheGatewayIsSilent(t *testing.T) {
	for _, rules := range []string{byRoute, directly} {
		f := setUp(t, policy("p", rules))
		f.offer(called, "Record-Route: <sip:"+scscfAddress+";lr>")
		f.gateway.Reply(f.gateway.Expect("INVITE"), 100)
		for range 2 {
			f.Wait(400 * time.Millisecond)
			f.scscf.Expect("183").With("Record-Route", "<sip:"+scscfAddress+";lr>").Containing("Contact: <sip:ibas@10.0.0.1")
		}
		f.Wait(time.Minute)
		f.scscf.ExpectNothing()
		f.begin(called).WithURI(called) // the entry is still being renewed
	}
}

func TestAPromptGatewaySpeaksForItself(t *testing.T) {
	f := setUp(t, policy("p", directly))
	sent := f.offer(called)
	invite := f.gateway.Expect("INVITE")
	f.gateway.Reply(invite, 180)
	f.Wait(5 * time.Second)
	f.gateway.Reply(invite, 500)
	f.scscf.Expect("180")
	f.scscf.ExpectFailure(sent, "500")
}

func TestAFailureBeyondTheGatewayDoesNotPassForOurs(t *testing.T) {
	f := setUp(t, policy("p", directly))
	sent := f.offer(called)
	f.gateway.Reply(f.gateway.Expect("INVITE"), 500)
	f.scscf.Expect("183")
	f.scscf.ExpectFailure(sent, "500")
}

// The world checks for transactions when each test ends.
func TestAGatewayThatNeverAnswersLeaksNothing(t *testing.T) {
	for _, rules := range []string{byRoute, directly} {
		for _, saysTrying := range []bool{false, true} {
			f := setUp(t, policy("p", rules))
			sent, patience := f.offer(called, "Privacy: id"), 32*time.Second
			if saysTrying {
				f.gateway.Reply(f.gateway.Expect("INVITE"), 100)
				patience = 181 * time.Second
			}
			f.Wait(patience)
			f.scscf.Expect("183")
			f.scscf.Expect("183")
			f.scscf.ExpectFailure(sent, "408")
			f.expectNoRecords()
		}
	}
}
