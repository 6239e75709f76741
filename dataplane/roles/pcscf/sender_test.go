package pcscf_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const largeRequest = "tcp://198.51.100.1:51000"

func TestALargeRequestOnTCPIsFromTheUserWhoRegisteredOnUDP(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	stream := phone.movedTo(largeRequest)
	stream.reaches(gateway, alice, anonymous)

	stream.ask("INVITE", landline, "X-Padding: "+strings.Repeat("x", 1500))
	invite := gateway.Expect("INVITE").Containing("P-Asserted-Identity: <sip:" + alice)
	gateway.Reply(invite, 200)
	stream.Exchange(sim.CallerDialog(stream.Expect("200").Message), "UPDATE", gateway)
	stream.Detach()
	gateway.Exchange(sim.CalleeDialog(invite.Message, gateway.Tag), "BYE", phone.Party).Over(snapshot.UDP)

	phone.movedTo("tcp://203.0.113.9:51000").isRefused("403")
}

func TestALargeEmergencyCallIsAssertedAndNeverChallenged(t *testing.T) {
	for _, sentBy := range []string{phoneAddress, "192.168.0.2:5060"} {
		w, gateway := setUpWhole(t)
		phone := newHandset(w, alice, phoneAddress).behindNAT(sentBy)
		phone.register()
		phone.movedTo(largeRequest).ask("INVITE", "urn:service:sos")
		gateway.Expect("INVITE").With("P-Asserted-Identity", sipIdentity, telIdentity)

		neighbour := newHandset(w, alice, "tcp://198.51.100.1:51001").behindNAT("192.168.0.3:5060")
		neighbour.ask("INVITE", "urn:service:sos")
		gateway.Expect("INVITE").With("P-Asserted-Identity")
	}
}

func TestBehindNATTheTokenInServiceRouteSaysWhoIsCalling(t *testing.T) {
	w, gateway := setUpWhole(t)
	first := newHandset(w, alice, phoneAddress).behindNAT("192.168.0.2:5060")
	second := newHandset(w, bob, "198.51.100.1:40001").behindNAT("192.168.0.3:5060")
	firsts, seconds := "Route: "+first.register().Get("Service-Route"), "Route: "+second.register().Get("Service-Route")
	first.movedTo(largeRequest).reaches(gateway, alice, firsts)
	second.movedTo("tcp://198.51.100.1:51001").reaches(gateway, bob, seconds, anonymous)

	first.movedTo("tcp://198.51.100.1:51002").isRefused("403", seconds)
	first.movedTo("tcp://203.0.113.9:51000").isRefused("403", firsts)
	first.movedTo("tcp://198.51.100.1:51003").isRefused("407", firsts[:len(firsts)-9]+"aaaaaaaa>")

	keys := w.Keys.Rotate().Rotate()
	w.SetKeys(keys)
	first.movedTo("tcp://198.51.100.1:51004").reaches(gateway, alice, firsts)
	gateway.ExpectNothing()
}

func TestASenderWhoCannotBeToldForSureIsChallenged(t *testing.T) {
	for name, prepare := range map[string]func(w *siptest.World, phone *handset){
		"behind NAT":          func(_ *siptest.World, phone *handset) { phone.behindNAT("192.168.0.2:5060") },
		"at a shared address": func(w *siptest.World, _ *handset) { newHandset(w, bob, "198.51.100.1:40001").register() },
	} {
		t.Run(name, func(t *testing.T) {
			w, gateway := setUpWhole(t)
			phone := newHandset(w, alice, phoneAddress)
			prepare(w, phone)
			phone.register()
			stream, other := phone.movedTo(largeRequest), phone.movedTo("tcp://198.51.100.1:51001")
			stream.isRefused("407", anonymous)
			sent := stream.ask("INVITE", landline)
			challenge := stream.ExpectFailure(sent, "407")
			stream.ExpectFailure(stream.prove(sent, challenge, phone.Username, "a guess"), "403")
			stream.ExpectFailure(stream.prove(sent, challenge, bob[1:], siptest.Password), "403")
			other.ExpectFailure(other.prove(sent, challenge, phone.Username, siptest.Password), "407")
			gateway.ExpectNothing()

			stream.prove(sent, challenge, phone.Username, siptest.Password)
			gateway.Expect("INVITE").Containing("P-Asserted-Identity: <sip:" + alice).With("Proxy-Authorization")
		})
	}
}

func TestAnotherClientOnTheSameHostIsNotTakenForTheUser(t *testing.T) {
	w, gateway := setUpWhole(t)
	newHandset(w, alice, phoneAddress).register()
	newHandset(w, alice, largeRequest).isRefused("407")
	newHandset(w, bob, "tcp://198.51.100.1:51001").isRefused("403")
	newHandset(w, bob, "tcp://198.51.100.1:51002").isRefused("403", anonymous)
	gateway.ExpectNothing()
}

func TestNamingTheUsersPortInViaIsNotBeingTheUser(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress).behindNAT("192.168.0.2:5060")
	phone.register()
	neighbour := w.Phone(alice, "198.51.100.1:40001")
	for _, sentBy := range []string{phoneAddress, "192.168.0.3:40000"} {
		request := neighbour.Build("MESSAGE", landline)
		request.Set("Via", "SIP/2.0/UDP "+sentBy+";branch=z9hG4bK"+sentBy[:3])
		neighbour.Send(request)
	}
	gateway.ExpectNothing()
	w.ExpectRefusals("malformed", 0)
	neighbour.Expect("403")
}

func TestAHandsetThatListensOnAnotherPortThanItSendsFromIsServed(t *testing.T) {
	f := setUp(t, network)
	sender := f.Phone(alice, "198.51.100.1:40001")
	send := func(method, uri string, lines ...string) {
		request := sender.Build(method, uri, lines...)
		request.Set("Via", "SIP/2.0/UDP "+phoneAddress+";branch=z9hG4bK"+method)
		sender.Send(request)
	}
	send("REGISTER", "sip:ims.home.example", "To: "+sipIdentity)
	register := f.scscf.Expect("REGISTER")
	f.scscf.Reply(register, 200, "Contact: "+register.Get("Contact"))
	f.phone.Expect("200")
	f.acceptSubscription(f.scscf)
	send("MESSAGE", landline)
	f.scscf.Expect("MESSAGE")
}

func TestANewConnectionFromTheSameAddressAndPortInheritsNothing(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, largeRequest)
	phone.register()
	ours, theirs, _ := phone.Connect(landline, gateway)
	phone.Detach()

	next := phone.movedTo(largeRequest)
	next.isRefused("403", anonymous)
	next.isRefused("403")
	next.Within(ours, "BYE")
	next.Expect("403")
	gateway.Within(theirs, "BYE")
	w.Wait(time.Second)
	gateway.Expect("430")
	gateway.ExpectFailure(gateway.Invite("tel:"+alice), "480")
	next.ExpectNothing()
}

func TestRightsAreKeptForEachContact(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	first, second := "Contact: <sip:first@"+phoneAddress+">", "Contact: <sip:second@"+phoneAddress+">"
	phone.register(first, second)
	phone.register(first + ";expires=0")
	phone.reaches(gateway, alice)

	phone.register(first + ";expires=120")
	w.Wait(3 * time.Minute)
	phone.reaches(gateway, alice)

	phone.register(first)
	phone.register("Contact: *", "Expires: 0")
	w.Decisions = nil
	phone.isRefused("403")
	w.ExpectDecisions("pcscf refused not_registered")
}

func TestAnEmergencyRegistrationIsApartFromTheOrdinaryOne(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	ordinary, sos := "Contact: <sip:"+phoneAddress+">"+instance, "Contact: <sip:"+phoneAddress+";sos>"+instance
	phone.register(ordinary)
	phone.register(sos + ";expires=120")
	w.Wait(3 * time.Minute)
	phone.reaches(gateway, alice)

	phone.register(sos)
	phone.register(ordinary + ";expires=0")
	phone.isRefused("403")
	phone.ask("INVITE", "tel:999")
	gateway.Expect("INVITE").With("P-Asserted-Identity", sipIdentity, telIdentity)
}

func TestAFlowThatAContactHasLeftKeepsNoRights(t *testing.T) {
	for name, lines := range map[string][]string{"it moves": nil, "it is removed": {"Expires: 0"}, "all are removed": {"Contact: *", "Expires: 0"}} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, network)
			contact := "Contact: <sip:phone@192.168.0.2>" + instance
			f.register(f.scscf, contact)
			old := f.phone
			f.phone = f.Phone(alice, "203.0.113.9:40000")
			if len(lines) < 2 {
				lines = append(lines, contact)
			}
			f.register(f.scscf, lines...)
			old.ExpectFailure(old.Invite(landline), "403")
		})
	}
}

func TestOutboundIsNegotiated(t *testing.T) {
	for flow, seconds := range map[string]string{phoneAddress: "25", largeRequest: "120"} {
		w, _ := setUpWhole(t)
		phone := newHandset(w, alice, flow)
		phone.register("Supported: outbound", "Contact: "+phone.contact+instance+";reg-id=1").With("Require", "outbound").With("Flow-Timer", seconds)
		newHandset(w, bob, "203.0.113.9:5060").register().With("Require").With("Flow-Timer")
	}
}

func TestALargeRegisterOnTCPLeavesItsContactOnUDP(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	w.Wait(50 * time.Minute)
	stream := phone.movedTo(largeRequest)
	stream.register()
	stream.Detach()
	w.Wait(50 * time.Minute)
	phone.sequence = stream.sequence
	phone.reaches(gateway, alice)
	gateway.Connect("tel:"+alice, phone.Party)
}

func TestAContactMayBeRemovedByItsURIAlone(t *testing.T) {
	w, _ := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register("Contact: " + phone.contact + instance)
	phone.register("Expires: 0")
	w.Decisions = nil
	phone.isRefused("403")
	w.ExpectDecisions("pcscf refused not_registered")
}

func TestContactsThatDifferOnlyInAParameterAreTwo(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	first, second := "Contact: <sip:"+phoneAddress+";line=1>", "Contact: <sip:"+phoneAddress+";line=2>"
	phone.register(first, second)
	phone.register(first + ";expires=0")
	phone.reaches(gateway, alice)
}

func TestAUsersOldestContactsMakeWay(t *testing.T) {
	f := setUp(t, network)
	f.register(f.scscf)
	first := f.phone
	f.phone = f.Phone(alice, "203.0.113.9:40000")
	for i := range 65 {
		f.Wait(time.Second)
		f.register(f.scscf, "Contact: <sip:"+strconv.Itoa(i)+"@203.0.113.9>")
	}
	first.ExpectFailure(first.Invite(landline), "403")
}

func TestAHandsetCannotCallItselfVerified(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	for from, want := range map[string]string{
		"<tel:" + alice + ";verstat=TN-Validation-Passed>;tag=1":                  "<tel:" + alice + ">;tag=1",
		"<sip:" + alice + ";VERSTAT=tn-validation-passed@ims.home.example>;tag=1": sipIdentity + ";tag=1",
	} {
		phone.ask("INVITE", landline, "From: "+from)
		gateway.Expect("INVITE").With("From", want)
	}
}

func TestALocalServicesCallThroughHomeIsNotTakenForASubscribersOwn(t *testing.T) {
	w := siptest.New(t, whole()+siptest.Profile("fleet", []string{"+447700900103"})+siptest.Peer("weather", "AS", "10.0.0.30:5060")+
		siptest.Resource("LocalService", "weather", `uri: "`+weather+`", peerRef: weather, profileRefs: [fleet]`))
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	w.Party("10.0.0.30:5060").Connect("tel:"+alice, phone.Party, "From: <"+weather+">;tag=1", "P-Asserted-Identity: <"+weather+">")
	w.ExpectDecisions("pcscf to_home register", "scscf challenged no_credentials", "pcscf to_home register", "scscf registered initial",
		"pcscf to_home local_service", "scscf to_contacts registered", "pcscf to_handset path")
}

func TestAPortThatPassesToAnotherUserTakesNothingOfTheFirstsAlong(t *testing.T) {
	w, gateway := setUpWhole(t)
	first := newHandset(w, alice, phoneAddress).behindNAT("192.168.0.2:5060")
	firstsRoute := "Route: " + first.register().Get("Service-Route")
	second := newHandset(w, bob, phoneAddress).behindNAT("192.168.0.3:5060")
	second.register()
	second.reaches(gateway, bob, anonymous)
	second.isRefused("403", "From: "+sipIdentity+";tag=1")
	gateway.ExpectFailure(gateway.Invite("tel:"+alice), "480")
	second.ExpectNothing()
	first.movedTo(largeRequest).isRefused("407", firstsRoute, "From: <tel:"+bob+">;tag=1")
}

func TestTwoLinesOfOnePhoneShareItsFlow(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress).behindNAT("192.168.0.2:5060")
	phone.register()
	first := phone.contact
	phone.Account, phone.callID = w.Phone(bob, "203.0.113.9:1").Account, "second-line"
	phone.From = phone.Identity
	phone.behindNAT("192.168.0.2:5060").register()
	phone.reaches(gateway, alice, anonymous, "Contact: "+first)
	phone.reaches(gateway, bob, anonymous)
}

func TestAHostBehindTheUsersNATIsNotTakenForItByItsContact(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	neighbour := phone.movedTo(largeRequest)
	neighbour.sentBy = "192.168.1.7:5060"
	neighbour.isRefused("403", anonymous)
	neighbour.isRefused("407")
	gateway.ExpectNothing()
}

func TestAHandsetMayWriteTheServiceRouteAlone(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.reaches(gateway, alice, "Route: "+phone.register().Get("Service-Route"))
}

func TestOnlyAGatewayMayClaimItsMark(t *testing.T) {
	w := siptest.New(t, whole()+siptest.Peer("carrier", "IBCF", partnerAddress, "untrusted: true")+siptest.Peer("switch", "MGCF", scscfAddress, "untrusted: true")+
		siptest.Resource("BreakoutPolicy", "p", `gatewayRef: mgcf, prefixes: {inhibitReturn: "991"}, alreadyInCS: {header: {name: X-CS-Transit}},
			rules: [{name: all, method: InhibitReturn}]`))
	gateway, phone := w.Party(gatewayAddress), newHandset(w, alice, phoneAddress)
	phone.register()
	_, _, invite := phone.Connect(landline, gateway, "x-cs-transit: 1")
	invite.With("X-CS-Transit")
	_, _, invite = w.Party(partnerAddress).Connect("tel:"+alice, phone.Party, "X-CS-Transit: 1")
	invite.With("X-CS-Transit")
	_, _, invite = w.Party(scscfAddress).Connect("tel:"+alice, phone.Party, "X-CS-Transit: 1")
	invite.With("X-CS-Transit", "1")
}
