package dataplane_test

import (
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

type loadedRouter struct {
	*siptest.World
	phone                *siptest.Phone
	ipx, gateway, server *siptest.Party
	// overloaded is what the router's socket says of each message.
	overloaded bool
}

const elsewhere, subscriber = "tel:+442079460000", "+447700900101"

func (c *loadedRouter) Undelivered(uint64, error) {}

func (c *loadedRouter) Receive(source transport.Source, data []byte) {
	source.Overloaded = c.overloaded
	c.Core.Receive(source, data)
}

func newLoadedRouter(t *testing.T, memory int64) *loadedRouter {
	t.Helper()
	w := siptest.Empty(t)
	w.Memory = memory
	w.Run(siptest.Home("PCSCF, SCSCF")+siptest.Peer("ipx", "IBCF", "10.0.0.21")+siptest.Peer("server", "AS", "10.0.0.31")+
		siptest.Peer("mgcf", "MGCF", "10.0.0.20", `routes: [{prefix: "+"}]`, "emergency: true")+
		siptest.Profile("all", []string{subscriber}, "filterCriteria: [{priority: 1, when: {methods: [MESSAGE]}, server: {peerRef: server}}]"),
		"udp://"+siptest.RouterAddress)
	c := &loadedRouter{
		World: w, phone: w.Phone(subscriber, "198.51.100.1:5060"),
		ipx: w.Party("10.0.0.21:5060"), gateway: w.Party("10.0.0.20:5060"), server: w.Party("10.0.0.31:5060"),
	}
	w.Host.Serve(c)
	c.phone.Register()
	return c
}

func (c *loadedRouter) expectShed(party *siptest.Party, request *siptest.Message) {
	c.T.Helper()
	refusal := party.ExpectFailure(request, "503")
	if seconds, _ := strconv.Atoi(refusal.Get("Retry-After")); seconds < 1 || seconds > 4 {
		c.T.Errorf("the refusal is:\n%s", refusal.Text)
	}
}

func TestUnderOverloadNewCallsAreShedAndTheRestGoOn(t *testing.T) {
	c := newLoadedRouter(t, 0)
	dialog, _, _ := c.phone.Connect(elsewhere, c.gateway)
	ringing := c.phone.Invite(elsewhere)
	rung := c.gateway.Expect(message.Invite)
	c.gateway.Reply(rung, 180)
	c.phone.Expect("180")
	c.phone.Request("MESSAGE", elsewhere)
	atServer := c.server.Expect("MESSAGE")

	c.overloaded = true
	before := c.Load().Transactions
	c.expectShed(c.phone.Party, c.phone.Invite(elsewhere, "Priority: psap-callback", "Resource-Priority: ets.0"))
	c.expectShed(c.ipx, c.ipx.Invite("tel:"+subscriber))
	c.phone.Challenge()
	c.phone.Expect("503")
	c.ExpectRefusals(proxy.Overload, 3)
	if c.Load().Transactions != before {
		t.Error("shedding left transactions behind")
	}

	c.ipx.Request(message.Options, "sip:"+siptest.RouterAddress)
	c.ipx.Expect("200")
	c.phone.Exchange(dialog, message.Bye, c.gateway)
	c.phone.Connect("tel:999", c.gateway)
	c.Party("198.51.100.9:5060").Connect("urn:service:sos", c.gateway)
	c.ipx.Connect("tel:"+subscriber, c.phone.Party, "Priority: psap-callback")
	c.phone.Register("Contact: <sip:198.51.100.1:5060;sos>")
	c.server.HandBack(atServer, elsewhere)
	c.gateway.Expect("MESSAGE")
	c.phone.Cancel(ringing)
	c.phone.Expect("200")
	c.gateway.Expect(message.Cancel)

	c.overloaded = false
	c.phone.Connect(elsewhere, c.gateway)
}

func TestOneAckOfAShedCallIsDroppedUnparsed(t *testing.T) {
	c := newLoadedRouter(t, 0)
	c.overloaded = true
	invite := c.ipx.Invite("tel:" + subscriber)
	refusal := c.ipx.Expect("503")
	receive := func(method, toTag string) {
		request := invite.Companion(method)
		request.Set(message.To, invite.Get(message.To)+";tag="+toTag)
		request.Set(message.MaxForwards, "many") // which shows whether it was parsed
		c.Receive(transport.Source{Flow: transport.Flow{Remote: netip.MustParseAddrPort("10.0.0.21:5060")}}, request.AppendTo(nil))
	}
	receive(message.Ack, "another")
	receive(message.Bye, refusal.ToTag)
	c.ExpectRefusals(proxy.Malformed, 2)
	receive(message.Ack, refusal.ToTag)
	c.ExpectRefusals(proxy.Malformed, 2)
	receive(message.Ack, refusal.ToTag)
	c.ExpectRefusals(proxy.Malformed, 3)
}

func TestAFloodOfOneKindDoesNotGetTheOthersShed(t *testing.T) {
	c := newLoadedRouter(t, 0)
	c.overloaded = true
	flooder := c.Phone(subscriber, "198.51.100.9:5060")
	for range 900 {
		flooder.Challenge()
		flooder.Expect("503")
	}
	c.phone.Connect(elsewhere, c.gateway)
	c.ipx.Connect("tel:"+subscriber, c.phone.Party)
}

func TestWhatStrangersWasteDoesNotGetCallsShed(t *testing.T) {
	huge := "Subject: " + strings.Repeat("x", 60000)
	for name, flood := range map[string]struct {
		count int
		lines []string
	}{
		"malformed":          {900, []string{"Call-ID:"}},
		"in no dialog":       {900, []string{"To: <tel:1>;tag=forged"}},
		"few, and huge":      {10, []string{huge}},
		"huge, in no dialog": {10, []string{huge, "To: <tel:1>;tag=forged"}},
	} {
		t.Run(name, func(t *testing.T) {
			c := newLoadedRouter(t, 0)
			c.overloaded = true
			flooder := c.Party("198.51.100.9:5060")
			for range flood.count {
				flooder.Request(message.Register, "sip:ims.home.example", flood.lines...)
			}
			c.phone.Connect(elsewhere, c.gateway)
		})
	}
}

func TestHugeCallsAreShedWhenTheyAreTheLoad(t *testing.T) {
	c := newLoadedRouter(t, 0)
	c.overloaded = true
	for range 100 {
		c.expectShed(c.ipx, c.ipx.Invite("tel:"+subscriber, "Subject: "+strings.Repeat("x", 60000)))
	}
}

// fill sends requests until one is shed.
func (c *loadedRouter) fill(party *siptest.Party, send func()) {
	c.T.Helper()
	for before := c.Refusals[proxy.Overload]; c.Refusals[proxy.Overload] == before; send() {
		if c.Load().Memory > c.Memory {
			c.T.Fatalf("transactions hold %d bytes of %d", c.Load().Memory, c.Memory)
		}
	}
	party.Drain()
	c.gateway.Drain()
}

func TestAsMemoryFillsEachKindOfRequestGivesWayToTheNext(t *testing.T) {
	c := newLoadedRouter(t, 1<<20)
	dialog, _, _ := c.phone.Connect(elsewhere, c.gateway)
	stranger := c.Phone(subscriber, "198.51.100.9:5060")

	c.fill(stranger.Party, func() { stranger.Challenge() })
	c.phone.Connect(elsewhere, c.gateway)

	c.fill(c.phone.Party, func() { c.phone.Invite(elsewhere, "Subject: "+strings.Repeat("x", 5000)) })
	c.phone.Exchange(dialog, "INFO", c.gateway)

	c.fill(c.phone.Party, func() { c.phone.Within(dialog, "INFO") })
	stranger.Connect("tel:112", c.gateway)

	c.fill(stranger.Party, func() { stranger.Invite("tel:112") })
	c.ipx.Invite("tel:"+subscriber, "Priority: psap-callback")
	c.phone.Expect(message.Invite)

	c.Wait(2 * time.Minute)
	c.phone.Drain()
	c.gateway.Drain()
	c.phone.Connect(elsewhere, c.gateway)
}

func TestAStrangersFloodLeavesNothingBehindAndIsHeldToItsRate(t *testing.T) {
	c := newLoadedRouter(t, 0)
	before := c.Load()
	flooder := c.Party("198.51.100.9:5060")
	for range 1010 {
		flooder.Invite(elsewhere)
	}
	c.ExpectRefusals(proxy.RateLimited, 10)
	if c.Load().Memory != before.Memory || c.Load().Transactions != before.Transactions {
		t.Errorf("the load went from %+v to %+v", before, c.Load())
	}
	flooder.Drain()
	flooder.Connect("tel:112", c.gateway)
	c.phone.Connect(elsewhere, c.gateway)
	c.Wait(time.Second)
	flooder.ExpectFailure(flooder.Invite(elsewhere), "403")
}

func TestManyPortsShareTheRateOfTheirAddress(t *testing.T) {
	c := newLoadedRouter(t, 0)
	request := []byte(strings.Replace(c.phone.Build("MESSAGE", elsewhere).String(), ";branch", ";rport;branch", 1))
	for port := range uint16(10020) {
		c.Core.Receive(transport.Source{Flow: transport.Flow{Remote: netip.AddrPortFrom(netip.MustParseAddr("198.51.100.9"), 1024+port)}}, request)
		c.Wait(0)
	}
	// Sources that share a slot of the table are charged together, which can only refuse a few more.
	if refused := c.Refusals[proxy.RateLimited]; refused < 20 || refused > 100 {
		t.Errorf("%d were refused", refused)
	}
}
