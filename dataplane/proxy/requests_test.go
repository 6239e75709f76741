package proxy_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestWhatIsNotOursPassesByteForByte(t *testing.T) {
	f := setUp(t)
	body := "--b\r\nContent-Type: application/isup\r\n\r\n\x01\x00\xff\r\n\r\n\x00\r\n--b--"
	rest := "f:  \"A \\\"B\\\", C\" <sip:a@x>\r\n\t;tag=1\r\nT : <sip:b@x>\r\ni:1\r\ncseq: 1   MESSAGE\r\n" +
		"m: <sip:a@x>;pub-gruu=\"sip:a@x;gr=1\";q=\"a b\"\r\nX-Empty:\r\nx-ODD:;;,,\r\nc: multipart/mixed;boundary=b\r\nl: 54\r\n\r\n" + body
	via := "v: SIP/2.0/UDP " + aliceAddress + ";branch=z9hG4bK1;oc-algo=\"loss,rate\" , SIP/2.0/TCP  earlier.example\r\n"
	f.alice.SendText("MESSAGE " + bobURI + ";Odd=%41 SIP/2.0\r\n" + via + "MAX-FORWARDS: 10\r\n" +
		"route: <sip:10.0.0.1;lr>,\r\n \"Next, please\" <sip:" + bobAddress + ";lr>;x=1\r\n" + rest)
	f.bob.Expect("MESSAGE").WithURI(bobURI+";Odd=%41").Containing(via).Containing(rest).
		With("Route", `"Next, please" <sip:`+bobAddress+";lr>;x=1").With("Max-Forwards", "9")
}

func TestRequestsThatMustGoNoFurther(t *testing.T) {
	for _, c := range []struct {
		uri, header, status string
		refusal             proxy.Refusal
	}{
		{bobURI, "Max-Forwards: 0", "483", proxy.TooManyHops},
		{bobURI, "Proxy-Require: foo, bar", "420", proxy.Unsupported},
		{"mailto:bob@example.com", "Subject: x", "416", proxy.Unsupported},
		{bobURI, "Max-Forwards: many", "400", proxy.Malformed},
		{bobURI, "CSeq: 1 BYE", "400", proxy.Malformed},
		{bobURI, "Route: <sip:unclosed", "400", proxy.Malformed},
		{bobURI, "From:", "400", proxy.Malformed},
	} {
		t.Run(c.header, func(t *testing.T) {
			f := setUp(t)
			f.alice.Invite(c.uri, c.header)
			if refusal := f.alice.Expect(c.status); c.status == "420" {
				refusal.With("Unsupported", "foo", "bar")
			}
			f.bob.ExpectNothing()
			f.ExpectRefusals(c.refusal, 1)
		})
	}
}

func TestWhatCannotBeAnsweredIsDroppedAndCounted(t *testing.T) {
	f := setUp(t)
	f.alice.SendText("\x16\x03\x01 not SIP")
	f.alice.SendText("INVITE sip:x SIP/2.0\r\nCall-ID: no-via\r\n\r\n")
	f.alice.SendText("SIP/2.0 9999 Big\r\nVia: SIP/2.0/UDP " + aliceAddress + "\r\n\r\n")
	f.alice.Request("ACK", bobURI, "To:")
	f.alice.ExpectNothing()
	f.ExpectRefusals(proxy.Malformed, 4)
}

func TestAMissingMaxForwardsIsAdded(t *testing.T) {
	f := setUp(t)
	f.alice.Request("FROBNICATE", bobURI, "Max-Forwards:")
	f.bob.Expect("FROBNICATE").With("Max-Forwards", "70").With("Record-Route")
}

func TestTheRouterAnswersOptionsByAnyOfItsNames(t *testing.T) {
	network := siptest.Home("NeDS", "advertisedAddress: 192.0.2.1:5070", "aliases: [as.home.example]") +
		siptest.Peer("alice", "SCSCF", aliceAddress) + siptest.Peer("bob", "IBCF", bobAddress)
	f := setUpWith(t, network, relay)
	for _, uri := range []string{"sip:10.0.0.1", "sip:neds@192.0.2.1:5070", "sip:AS.home.example", "sip:as.home.example:5070"} {
		f.alice.Request("OPTIONS", uri, "Max-Forwards: 0")
		f.alice.Expect("200")
	}
	f.alice.Invite(bobURI, "Route: <sip:as.home.example;lr>")
	f.bob.Expect("INVITE").With("Route").Containing("Record-Route: <sip:relay@192.0.2.1:5070;lr;td=1").Containing("Via: SIP/2.0/UDP 10.0.0.1:5060;")
}

func TestResponsesFollowReceivedAndRport(t *testing.T) {
	f := setUp(t)
	natted := f.Party("10.0.0.10:40000")
	for via, c := range map[string]struct {
		stamped string
		hears   *siptest.Party
	}{
		"192.168.0.2:5060;rport;branch=z9hG4bK1": {"192.168.0.2:5060;branch=z9hG4bK1;received=10.0.0.10;rport=40000", natted},
		"alice.example;branch=z9hG4bK2":          {"alice.example;branch=z9hG4bK2;received=10.0.0.10", f.alice},
	} {
		request := natted.Build("MESSAGE", bobURI)
		request.Set("Via", "SIP/2.0/UDP "+via)
		natted.Send(request)
		f.bob.Reply(f.bob.Expect("MESSAGE").Containing(c.stamped), 200)
		c.hears.Expect("200").With("Via", "SIP/2.0/UDP "+c.stamped)
	}
}

func TestALoopIsStoppedAndASpiralIsNot(t *testing.T) {
	for change, want := range map[string]string{"": "482", "P-Served-User": "", "Route": "", "URI": ""} {
		t.Run(change, func(t *testing.T) {
			f := setUp(t)
			f.alice.Invite(bobURI)
			back := f.bob.Expect("INVITE").Clone()
			back.Prepend("Via", "SIP/2.0/UDP "+bobAddress+";branch=z9hG4bKagain")
			if change == "URI" {
				back.URI += ";again"
			} else if change != "" {
				back.Append(change, "<sip:"+bobAddress+";lr>")
			}
			f.bob.Send(back)
			if want != "" {
				f.bob.Expect(want)
			} else {
				f.bob.Expect("INVITE")
			}
		})
	}
}

func TestAHopToOurselvesPassesInMemory(t *testing.T) {
	f := setUp(t)
	route := "Route: <sip:first@10.0.0.1;lr>, <sip:second@10.0.0.1;lr>"
	sent := f.alice.Invite(bobURI, route)
	invite := f.bob.Expect("INVITE").With("Max-Forwards", "68")
	if vias := slices.Collect(invite.Values("Via")); len(vias) != 3 {
		t.Errorf("two passes left the Vias %q", vias)
	}
	f.bob.Reply(invite, 180)
	f.alice.Cancel(sent)
	f.bob.Reply(f.bob.Expect("CANCEL"), 200)
	f.bob.Reply(invite, 487)
	f.bob.Expect("ACK")
	expectKinds(t, f.alice, "100 180 200 487")

	alices, bobs := f.connect(route)
	f.alice.Exchange(alices, "INFO", f.bob).With("Route")
	f.bob.Exchange(bobs, "BYE", f.alice).With("Route")
}

func TestARequestThatOnlyEverComesBackToUsEnds(t *testing.T) {
	f := setUp(t)
	f.alice.ExpectFailure(f.alice.Invite("sip:bob@10.0.0.1"), "482")
}

func TestStrictRoutersAreServedOnBothSides(t *testing.T) {
	f := setUp(t)
	f.alice.Request("MESSAGE", "tel:+15550100", "Route: <sip:"+carolAddress+">, <sip:further.example;lr>")
	f.carol.Expect("MESSAGE").WithURI("sip:"+carolAddress).With("Route", "<sip:further.example;lr>", "<tel:+15550100>")

	alices, _ := f.connect()
	bye := alices.Request("BYE")
	ours := strings.Trim(bye.Get("Route"), "<>")
	bye.Set("Route", "<"+bye.URI+">")
	bye.URI = ours
	bye.Prepend("Via", "SIP/2.0/UDP "+aliceAddress+";branch=z9hG4bKbye")
	f.alice.Send(bye)
	f.bob.Expect("BYE").WithURI("sip:" + bobAddress).With("Route")
}

func TestANotifyKeepsUsInItsSubscription(t *testing.T) {
	f := setUp(t)
	f.alice.Request("SUBSCRIBE", bobURI)
	subscribe := f.bob.Expect("SUBSCRIBE")
	notify := f.bob.Exchange(sim.CalleeDialog(subscribe.Message, f.bob.Tag), "NOTIFY", f.alice)
	notify.With("Record-Route", subscribe.Get("Record-Route"))
}
