package scscf_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const outbound = "Supported: path, outbound"

// flow returns the lines of a REGISTER for one of a device's flows.
func flow(id string) []string {
	return []string{outbound, "Contact: <sip:192.168.0.2>" + device + ";reg-id=" + id, "Path: <sip:flow" + id + "@" + pcscfAddress + ";lr;ob>"}
}

func TestOutboundIsNegotiated(t *testing.T) {
	f := setUp(t, network())
	phone, contact := f.Phone(carol, pcscfAddress), "Contact: <sip:192.168.0.2>"+device+";reg-id=1"
	plain, edge := "Path: <sip:"+pcscfAddress+";lr>", "Path: <sip:edge.example;lr;ob>"
	phone.Register(flow("1")...).With("Require", "outbound")
	phone.Register(outbound, contact, plain, edge).With("Require", "outbound")
	phone.Register(contact, plain).With("Require")
	phone.Register(contact, plain, edge).With("Require")
	phone.Register(outbound, "Contact: <sip:192.168.0.2>;reg-id=1", plain).With("Require")
	phone.Register(outbound, "Contact: <sip:192.168.0.2>"+device, plain).With("Require")
	phone.Register(outbound, contact, plain, "Expires: 0")
	for _, c := range []struct {
		status string
		lines  []string
	}{
		{"439", []string{outbound, contact, plain}}, {"439", []string{"k: outbound", contact}},
		{"400", append(flow("1"), "Contact: <sip:192.168.0.3>")}, {"400", flow("0")}, {"400", flow("x")},
	} {
		phone.Challenge(c.lines...)
		phone.Expect(c.status)
	}
}

func TestADeviceIsTriedOnOneFlowAtATime(t *testing.T) {
	setUpFlows := func(t *testing.T) (*fixture, *siptest.Phone) {
		f := registered(t)
		pcscf := f.Phone(carol, pcscfAddress)
		pcscf.Register(flow("1")...)
		f.Wait(time.Second)
		pcscf.Register(flow("2")...)
		return f, pcscf
	}
	first, second := "<sip:flow2@"+pcscfAddress+";lr;ob>", "<sip:flow1@"+pcscfAddress+";lr;ob>"
	for status, final := range map[int]string{430: "480", 408: "408"} {
		f, pcscf := setUpFlows(t)
		invite := f.alice.Invite(sip(carol), "Request-Disposition: no-fork")
		for _, route := range []string{first, second} {
			pcscf.Reply(pcscf.Expect("INVITE").With("Route", route), status)
			pcscf.Expect("ACK")
		}
		f.alice.ExpectFailure(invite, final)
	}

	f, pcscf := setUpFlows(t)
	invite := f.alice.Invite(sip(carol))
	decline(pcscf.Party, 486)
	f.alice.ExpectFailure(invite, "486")
	pcscf.ExpectNothing()

	f.alice.Request("MESSAGE", sip(carol))
	f.Wait(8 * time.Second)
	sent := pcscf.Drain()
	sent[0].With("Route", first)
	pcscf.Reply(sent[len(sent)-1].With("Route", second), 200)
	f.alice.Expect("200")
}

func TestAFailedFlowDoesNotHideAnotherDevicesAnswer(t *testing.T) {
	f := registered(t)
	pcscf, desk := f.behind(pcscfAddress), f.devices("")[0]
	invite := f.alice.Invite(sip(carol))
	decline(pcscf.Party, 430)
	decline(desk.Party, 486)
	f.alice.ExpectFailure(invite, "486")
}

func TestWhichContactsAreTheSame(t *testing.T) {
	const instance = `;+sip.instance="<urn:uuid:ab>"`
	for _, c := range []struct {
		old, new string
		left     int
	}{
		{"<sip:a>" + instance, `<sip:b>;+SIP.Instance="<URN:UUID:AB>"`, 1},
		{"<sip:a>" + instance + ";reg-id=1", "<sip:b>;reg-id=01" + instance, 1},
		{"<sip:a>" + instance + ";reg-id=1", "<sip:b>" + instance, 1},
		{"<sip:a>" + instance, "<sip:b>" + instance + ";reg-id=1", 1},
		{"<sip:a>", "<sip:a>" + instance, 1},
		{"<sip:%61@Host;transport=TCP;ob>", "<sip:a@host;x=1;transport=tcp>", 1},
		{"<sip:[2001:db8::1]>", "<sip:[2001:DB8:0::1]>", 1},
		{"<sip:a>" + instance + ";reg-id=1", "<sip:a>" + instance + ";reg-id=2", 2},
		{"<sip:a>" + instance, `<sip:a>;+sip.instance="<urn:uuid:cd>"`, 2},
		{"<sip:a>;reg-id=1", "<sip:b>;reg-id=1", 2},
		{"<sip:a>", "<sip:a;transport=tcp>", 2},
		{"<sip:a;line=1>", "<sip:a;line=2>", 2},
		{"<sip:a>", "<sip:a;sos>", 2},
	} {
		f := setUp(t, network())
		f.bob.Register("Contact: " + c.old)
		f.bob.Register("Contact: " + c.new)
		if contacts := slices.Collect(f.bob.Register("Contact:").Values("Contact")); len(contacts) != c.left {
			t.Errorf("%s and then %s leave %q", c.old, c.new, contacts)
		}
	}
}
