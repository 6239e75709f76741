package roaming_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestARoamerWhoIsBarredAtHomeIsToldThroughTheVisitedNetwork(t *testing.T) {
	f := roam(t, terms{})
	f.alice.Request("SUBSCRIBE", sip(alice), "Event: reg")
	f.alice.Expect("200")
	f.alice.Reply(f.alice.Expect("NOTIFY"), 200)
	f.Apply(siptest.Compile(t, strings.Replace(terms{}.home(), `number: "`+alice+`", `, `number: "`+alice+`", barred: true`, 1)))
	f.Wait(time.Millisecond)
	f.alice.Expect("NOTIFY").Containing("Subscription-State: terminated").Containing(`state="terminated" event="rejected"`)
}

func TestARoamerWhoHasGoneHomeLeavesNoRightsBehind(t *testing.T) {
	const contact = `Contact: <sip:phone@192.168.0.2>;+sip.instance="<urn:gsma:imei:00440000-000001-0>"`
	f := roam(t, terms{})
	f.alice.Register("Expires: 0")
	f.alice.Register(contact)
	atHome := f.phone(alice, bobAt, homeAt)
	atHome.Register(contact)
	f.alice.Invite("urn:service:sos")
	f.gateway.Expect("INVITE").With(asserted)
	atHome.Connect(london, f.homeGateway)

	f.alice.Drain()
	f.alice.Register(contact)
	atHome.Invite("urn:service:sos")
	f.homeGateway.Expect("INVITE").With(asserted)
}

func TestARoamerMayNameItselfInItsOwnCountrysForm(t *testing.T) {
	f := roam(t, terms{})
	f.alice.Invite(london, "From: <sip:07700900101@ims.home.example>;tag=1", "P-Preferred-Identity: <tel:07700900101;phone-context=ims.home.example>")
	f.Wait(time.Millisecond)
	expectContains(t, f.invite(visitedAt, homeAt).Get(asserted), alice)
	f.alice.ExpectFailure(f.alice.Invite(london, "From: <sip:07700900102@ims.home.example>;tag=1"), "403")
}

// The visited P-CSCF cannot know which header home takes for its gateways' mark.
func TestARoamerCannotClaimTheMarkOfAGatewayAtHome(t *testing.T) {
	f := roam(t, terms{})
	f.Apply(siptest.Compile(t, terms{}.home()+siptest.Resource("BreakoutPolicy", "p", `gatewayRef: mgcf, prefixes: {inhibitReturn: "991"},
		alreadyInCS: {header: {name: X-CS-Transit}}, rules: [{name: all, method: InhibitReturn}]`)))
	phone := f.phone(bob, bobAt, homeAt)
	phone.Register()
	f.alice.Invite("tel:"+bob, "X-CS-Transit: 1")
	phone.Expect("INVITE").With("X-CS-Transit")
}

func TestHomeTakesTheRefreshOfTheVisitedNetworksSubscription(t *testing.T) {
	f := roam(t, terms{})
	f.alice.Register()
	var exchange []string
	for _, d := range f.wire {
		if d.Method == "SUBSCRIBE" {
			exchange = append(exchange, fmt.Sprint(d.Sequence, d.Status))
		}
	}
	if got := strings.Join(exchange, ", "); got != "2 0, 2 200" {
		t.Errorf("the sequence numbers and statuses are %s", got)
	}
}
