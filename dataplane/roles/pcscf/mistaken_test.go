package pcscf_test

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestANeighbourWithTheSamePrivateAddressIsNotAssertedInAnEmergency(t *testing.T) {
	w, gateway := setUpWhole(t)
	newHandset(w, alice, phoneAddress).behindNAT("192.168.0.2:5060").register("Contact: <sip:192.168.0.2:5060>")
	neighbour := newHandset(w, bob, largeRequest).behindNAT("192.168.0.2:5060")
	neighbour.ask("INVITE", "urn:service:sos", "Contact: <sip:192.168.0.2:5060>")
	gateway.Expect("INVITE").With("P-Asserted-Identity")
}

func TestAnUnregisteredLineIsNotAssertedAsAnotherOfItsPhoneInAnEmergency(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	bobs := "From: <tel:" + bob + ">;tag=1"
	phone.ask("INVITE", "urn:service:sos", bobs, "Contact: <sip:"+bob+"@"+phoneAddress+">")
	gateway.Expect("INVITE").With("P-Asserted-Identity")
	// The registered line is still known when it only names itself wrongly.
	phone.ask("INVITE", "urn:service:sos", bobs)
	gateway.Expect("INVITE").With("P-Asserted-Identity", sipIdentity, telIdentity)
}

func TestAHostThatIsGivenAUsersPortIsNotTakenForThem(t *testing.T) {
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress).behindNAT("192.168.0.2:5060")
	phone.register()
	_, gateways := call(phone, gateway, true)
	// Some phones write their public address once they have learnt it.
	phone.sentBy = phoneAddress
	phone.reaches(gateway, alice)

	next := newHandset(w, bob, phoneAddress).behindNAT("192.168.0.3:5060")
	next.isRefused("403", anonymous)
	next.ask("INVITE", "urn:service:sos", anonymous)
	gateway.Expect("INVITE").With("P-Asserted-Identity")
	next.Drain()

	next.register()
	gateway.Within(gateways, "INFO")
	gateway.Expect("430")
	next.ExpectNothing()
}

func TestAContactIsTheSameHoweverItsUserIsWritten(t *testing.T) {
	const contact = "Contact: <sip:u@192.168.0.2:5060>"
	withAlias := strings.Replace(whole(), `number: "`+alice+`", `, `number: "`+alice+`", aliases: ["sip:alice@ims.home.example"], `, 1)
	isStranger := func(h *handset, gateway *siptest.Party) {
		h.ask("INVITE", "urn:service:sos")
		gateway.Expect("INVITE").With("P-Asserted-Identity")
	}
	for _, other := range []struct{ identity, contact string }{
		{"tel:" + alice, contact},
		{"sip:07700900101@ims.home.example", contact},
		{"sip:alice@ims.home.example", contact},
		{"tel:" + alice, "Contact: *"},
		{"sip:" + alice + "@ims.home.example", "Contact: <sip:%75@192.168.0.2:5060>"},
	} {
		t.Run("removed as "+other.identity+" "+other.contact, func(t *testing.T) {
			w := siptest.New(t, withAlias)
			phone := newHandset(w, alice, phoneAddress)
			phone.register(contact)
			phone.Identity = other.identity
			phone.register(other.contact, "Expires: 0")
			isStranger(phone, w.Party(gatewayAddress))
		})
	}
	t.Run("moved", func(t *testing.T) {
		w, gateway := setUpWhole(t)
		phone := newHandset(w, alice, phoneAddress)
		phone.register(contact)
		moved := phone.movedTo("203.0.113.9:40000")
		moved.Identity = "tel:" + alice
		moved.register(contact)
		isStranger(phone, gateway)
	})
}

func TestAHandsetsPreferredIdentityGoesNoFurtherInAResponseOrADialog(t *testing.T) {
	const header = "P-Preferred-Identity"
	w, gateway := setUpWhole(t)
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	phones, gateways := call(phone, gateway, true)
	phone.Within(phones, "INFO", header+": <tel:"+bob+">")
	gateway.Expect("INFO").With(header)
	gateway.Within(gateways, "INFO")
	phone.Reply(phone.Expect("INFO"), 200, header+": <tel:"+bob+">")
	gateway.Expect("200").With(header)
}

func TestANeighbourBehindTheSameNATCannotSpeakInAUsersCall(t *testing.T) {
	for _, flow := range []string{largeRequest, "198.51.100.1:40001"} {
		w, gateway := setUpWhole(t)
		phone := newHandset(w, alice, phoneAddress).behindNAT("192.168.0.2:5060")
		phone.register()
		phones, _ := call(phone, gateway, true)
		sender := phone.movedTo(flow).behindNAT("192.168.0.3:5060")
		sender.send(phones.Request("BYE"))
		sender.Expect("403")
		sender.behindNAT("192.168.0.2:5060").send(phones.Request("BYE"))
		gateway.Expect("BYE")
	}
}
