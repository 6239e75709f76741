package pcscf_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

func reinvite(from *siptest.Party, dialog *sim.Dialog, to *siptest.Party) {
	from.Exchange(dialog, "INVITE", to)
	from.Within(dialog, "ACK")
	to.Expect("ACK")
}

// call sets up a call with the gateway, in either direction.
func call(phone *handset, gateway *siptest.Party, outgoing bool) (phones, gateways *sim.Dialog) {
	if outgoing {
		phones, gateways, _ = phone.Connect(landline, gateway)
	} else {
		gateways, phones, _ = gateway.Connect("tel:"+alice, phone.Party)
	}
	return phones, gateways
}

func TestAHandsetThatComesBackOnAnotherFlowKeepsItsCalls(t *testing.T) {
	moves := [][2]string{
		{largeRequest, "tcp://198.51.100.1:51001"}, {largeRequest, "tcp://203.0.113.9:51000"},
		{phoneAddress, "203.0.113.9:40000"}, {phoneAddress, "tcp://203.0.113.9:51000"},
	}
	for _, move := range moves {
		for _, known := range []string{"instance", "Call-ID", "re-INVITE", "nothing"} {
			for _, outgoing := range []bool{true, false} {
				w, gateway := setUpWhole(t)
				t.Logf("%s, known by %s, outgoing %t", move, known, outgoing)
				phone, parameters := newHandset(w, alice, move[0]), ""
				if known == "instance" {
					parameters = instance
				}
				phone.register("Contact: " + phone.contact + parameters)
				phones, gateways := call(phone, gateway, outgoing)
				phone.Detach()

				moved := newHandset(w, alice, move[1])
				moved.Tag = phone.Tag
				if known == "Call-ID" {
					moved.callID, moved.sequence = phone.callID, phone.sequence
				}
				moved.register("Contact: " + moved.contact + parameters)
				if known == "re-INVITE" {
					reinvite(moved.Party, phones, gateway)
				}
				if known == "nothing" {
					gateway.Within(gateways, "INFO")
					w.Wait(2 * time.Second)
					moved.Reply(moved.Drain()[0], 200)
					gateway.Expect("200")
				}
				reinvite(gateway, gateways, moved.Party)
				moved.Exchange(phones, "INFO", gateway)
				gateway.Exchange(gateways, "BYE", moved.Party)
			}
		}
	}
}

func TestADialogStaysWithItsOwnDeviceAmongTheUsers(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone, desk := newHandset(w, alice, largeRequest), newHandset(w, alice, "203.0.113.9:5060")
	phone.register("Contact: " + phone.contact + instance)
	_, gateways := call(phone, gateway, true)
	w.Wait(time.Second)
	desk.register()
	gateway.Exchange(gateways, "INFO", phone.Party)
	phone.Detach()
	gateway.Within(gateways, "BYE")
	w.Wait(time.Second)
	gateway.Expect("430")
	desk.ExpectNothing()
}

func TestAnotherUserCannotTakeOverADialog(t *testing.T) {
	for _, flow := range []string{"198.51.100.1:40001", "tcp://198.51.100.1:51001", "203.0.113.9:5060"} {
		w, gateway := setUpWhole(t)
		phone, thief := newHandset(w, alice, phoneAddress), newHandset(w, bob, flow)
		phone.register()
		thief.register()
		phones, gateways := call(phone, gateway, true)
		thief.Within(phones, "BYE")
		thief.Expect("403")
		gateway.Exchange(gateways, "BYE", phone.Party)
	}
}

func TestAnEmergencyCallerNeedNotRegisterAgainToGoOn(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, largeRequest)
	phone.register()
	phones, _, _ := phone.Connect("tel:999", gateway)
	phone.Detach()
	reinvite(phone.movedTo("tcp://198.51.100.1:51001").Party, phones, gateway)
}

func TestRequestsThatWaitForTheStoreKeepTheirOrder(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	_, gateways := call(phone, gateway, true)
	w.Store.Delay = 10 * time.Millisecond
	gateway.Within(gateways, "ACK")
	gateway.Within(gateways, "BYE")
	w.Wait(w.Store.Delay)
	phone.Expect("ACK")
	phone.Expect("BYE")
}

func TestADialogIsNoTicketToAnythingElse(t *testing.T) {
	const premium = "sip:+33199000001@"
	otherGateway := "10.0.0.21:5060"
	for name, forge := range map[string]func(request *message.Message){
		"another number at the gateway": func(request *message.Message) { request.URI = premium + gatewayAddress },
		"another gateway":               func(request *message.Message) { request.URI = premium + otherGateway },
		"a longer route":                func(request *message.Message) { request.Append("Route", "<"+premium+otherGateway+";lr>") },
		"the route's first entry alone": func(request *message.Message) {
			request.Set("Route", request.First("Route"))
			request.URI = premium + gatewayAddress
		},
		"the route's first entry, then a gateway": func(request *message.Message) {
			request.Set("Route", request.First("Route")+", <"+premium+gatewayAddress+";lr>")
		},
		"the S-CSCF's entry alone": func(request *message.Message) {
			request.Set("Route", slices.Collect(request.Values("Route"))[1])
			request.URI = premium + gatewayAddress
		},
	} {
		for _, callee := range []string{"tel:" + bob, landline} {
			t.Run(name+" after a call to "+callee, func(t *testing.T) {
				w := siptest.New(t, whole()+siptest.Peer("other", "MGCF", otherGateway))
				gateway, other := w.Party(gatewayAddress), w.Party(otherGateway)
				caller, called := newHandset(w, alice, phoneAddress), newHandset(w, bob, "203.0.113.9:5060")
				caller.register()
				called.register()
				farEnd := map[string]*siptest.Party{"tel:" + bob: called.Party, landline: gateway}[callee]
				dialog, _, _ := caller.Connect(callee, farEnd)
				request := dialog.Request("INVITE")
				forge(request)
				caller.ExpectFailure(caller.Resend(request), "403")
				gateway.ExpectNothing()
				other.ExpectNothing()
				caller.Exchange(dialog, "BYE", farEnd)
			})
		}
	}
}

func TestACalleeCannotWriteItsCallerATicket(t *testing.T) {
	w, gateway := setUpWhole(t)
	caller, called := newHandset(w, alice, phoneAddress), newHandset(w, bob, "203.0.113.9:5060")
	caller.register()
	called.register()
	caller.Invite("tel:" + bob)
	invite := called.Expect("INVITE")
	routes := slices.Collect(invite.Values("Record-Route"))
	called.Reply(invite, 200, "Record-Route: "+strings.Join(routes[1:], ", "), "Contact: <sip:+33199000001@"+gatewayAddress+">")
	caller.Within(sim.CallerDialog(caller.Expect("200").Message), "INVITE")
	called.Expect("INVITE")
	gateway.ExpectNothing()
}

func TestATargetRefreshIsFollowed(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	phones, gateways := call(phone, gateway, true)
	to := func(user string) *siptest.Message {
		request := phones.Request("INVITE")
		request.URI = "sip:" + user + "@" + gatewayAddress
		return phone.Resend(request)
	}
	gateway.Within(gateways, "UPDATE", "Contact: <sip:leg2@"+gatewayAddress+">")
	phone.Reply(phone.Expect("UPDATE"), 200)
	gateway.Expect("200")
	to("leg2")
	gateway.Reply(gateway.Expect("INVITE"), 200, "Contact: <sip:leg3@"+gatewayAddress+">")
	phone.Expect("200")
	to("leg3")
	gateway.Reply(gateway.Expect("INVITE"), 200)
	phone.Expect("200")
	phone.ExpectFailure(to("+33199000001"), "403")
}

func TestASecondDialogWithTheSameIdentifiersLendsTheFirstNothing(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone, accomplice := newHandset(w, alice, phoneAddress), newHandset(w, bob, "203.0.113.9:5060")
	phone.register()
	accomplice.register()
	accomplice.Tag = gateway.Tag
	same := []string{"Call-ID: same", "From: " + sipIdentity + ";tag=same"}
	first, _, _ := phone.Connect(landline, gateway, same...)
	phone.Invite("tel:"+bob, same...)
	invite := accomplice.Expect("INVITE")
	accomplice.Reply(invite, 200, "Contact: <sip:+19005550000@"+gatewayAddress+">")
	second, accomplices := sim.CallerDialog(phone.Expect("200").Message), sim.CalleeDialog(invite.Message, accomplice.Tag)

	spliced := first.Request("INVITE")
	spliced.ReplaceFirst("Route", second.Request("INVITE").First("Route"))
	spliced.URI = "sip:+19005550000@" + gatewayAddress
	phone.ExpectFailure(phone.Resend(spliced), "403")

	accomplice.Within(accomplices, "UPDATE", "Contact: <sip:+19005550000@"+gatewayAddress+">")
	phone.Reply(phone.Expect("UPDATE").With("Contact", "<sip:+19005550000@203.0.113.9:5060>"), 200)
	for _, uri := range []string{spliced.URI, "sip:+19005550000@203.0.113.9;maddr=10.0.0.20"} {
		borrowed := first.Request("INVITE")
		borrowed.URI = uri
		phone.ExpectFailure(phone.Resend(borrowed), "403")
	}
	gateway.ExpectNothing()
}

func TestANotifyRefreshesTheTarget(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	phones, gateways := call(phone, gateway, true)
	gateway.Within(gateways, "NOTIFY", "Contact: <sip:leg2@"+gatewayAddress+">")
	phone.Reply(phone.Expect("NOTIFY"), 200)
	gateway.Expect("200")
	request := phones.Request("SUBSCRIBE")
	request.URI = "sip:leg2@" + gatewayAddress
	phone.Resend(request)
	gateway.Expect("SUBSCRIBE")
}

func TestARequestThatOvertakesItsHandsetsRegistrationStillReachesIt(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, largeRequest)
	phone.register()
	_, gateways := call(phone, gateway, true)
	phone.Detach()
	w.Wait(time.Second)
	gateway.Within(gateways, "BYE")
	moved := phone.movedTo("tcp://198.51.100.1:51001")
	moved.register()
	w.Wait(500 * time.Millisecond)
	moved.Reply(moved.Expect("BYE"), 200)
	gateway.Expect("200")
}

func TestACallerThatMovesWhileItsCallRingsGetsTheAnswer(t *testing.T) {
	for _, move := range [][2]string{{largeRequest, "tcp://203.0.113.9:51000"}, {phoneAddress, "203.0.113.9:40000"}} {
		w, gateway := setUpWhole(t)
		phone := newHandset(w, alice, move[0])
		phone.register()
		phone.Invite(landline)
		invite := gateway.Expect("INVITE")
		gateway.Reply(invite, 180)
		phone.Detach()
		w.Wait(time.Second)
		moved := phone.movedTo(move[1])
		moved.register()
		gateway.Reply(invite, 200)
		moved.Exchange(sim.CallerDialog(moved.Expect("200").Message), "BYE", gateway)
	}
}

func TestATargetRefreshThatIsPendingOrRefusedLeavesTheTargetAsItWas(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	phones, gateways := call(phone, gateway, true)
	offer := func(user string) *siptest.Message {
		gateway.Within(gateways, "UPDATE", "Contact: <sip:"+user+"@"+gatewayAddress+">")
		return phone.Expect("UPDATE")
	}
	reach := func(user string) {
		t.Helper()
		request := phones.Request("REFER")
		request.URI = "sip:" + user + "@" + gatewayAddress
		phone.Resend(request)
		gateway.Reply(gateway.Expect("REFER"), 603)
		phone.Expect("603")
	}
	phone.Reply(offer("one"), 200)
	gateway.Expect("200")
	for _, refused := range []string{"two", "three"} {
		pending := offer(refused)
		reach("one")
		reach(refused)
		phone.Reply(pending, 491)
		gateway.Expect("491")
		reach("one")
	}
}

func TestACancelFollowsACalleeThatMovesWhileItRings(t *testing.T) {
	for _, move := range [][2]string{{largeRequest, "tcp://203.0.113.9:51000"}, {phoneAddress, "203.0.113.9:40000"}} {
		w, gateway := setUpWhole(t)
		phone := newHandset(w, alice, move[0])
		phone.register()
		sent := gateway.Invite("tel:" + alice)
		invite := phone.Expect("INVITE")
		phone.Reply(invite, 180)
		phone.Detach()
		w.Wait(time.Second)
		moved := phone.movedTo(move[1])
		moved.register()
		gateway.Cancel(sent)
		moved.Reply(moved.Expect("CANCEL").With("Via", invite.First("Via")), 200)
	}
}

func TestTheAnswerToALargeRequestComesOnUDPOnceItsConnectionHasClosed(t *testing.T) {
	for _, target := range []string{landline, "urn:service:sos"} {
		w, gateway := setUpWhole(t)
		phone := newHandset(w, alice, phoneAddress)
		phone.register()
		stream := phone.movedTo(largeRequest)
		stream.ask("INVITE", target)
		invite := gateway.Expect("INVITE")
		stream.Detach()
		gateway.Reply(invite, 180)
		phone.Expect("180")
		gateway.Reply(invite, 200)
		phone.Exchange(sim.CallerDialog(phone.Expect("200").Message), "BYE", gateway)
	}
}

func TestATrustedPeerMayRefreshItsTargetToAnother(t *testing.T) {
	const elsewhere = "sip:leg2@" + partnerAddress
	for _, inResponse := range []bool{false, true} {
		w := siptest.New(t, whole()+siptest.Peer("spare", "MGCF", partnerAddress))
		gateway, spare, phone := w.Party(gatewayAddress), w.Party(partnerAddress), newHandset(w, alice, phoneAddress)
		phone.register()
		phones, gateways := call(phone, gateway, true)
		others, _ := call(phone, gateway, true)
		if inResponse {
			phone.Within(phones, "UPDATE")
			gateway.Reply(gateway.Expect("UPDATE"), 200, "Contact: <"+elsewhere+">")
			phone.Expect("200")
		} else {
			gateway.Within(gateways, "UPDATE", "Contact: <"+elsewhere+">")
			phone.Reply(phone.Expect("UPDATE"), 200)
			gateway.Expect("200")
		}
		send := func(dialog *sim.Dialog, method string) {
			request := dialog.Request(method)
			request.URI = elsewhere
			phone.Resend(request)
		}
		send(others, "BYE")
		phone.Expect("403")
		for _, method := range []string{"INVITE", "ACK", "BYE"} {
			send(phones, method)
			if request := spare.Expect(method); method != "ACK" {
				spare.Reply(request, 200)
				phone.Expect("200")
			}
		}
	}
}
