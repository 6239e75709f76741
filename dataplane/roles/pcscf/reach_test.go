package pcscf_test

import (
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	advertised    = "advertisedAddress: 192.0.2.1"
	secondReplica = "10.0.0.2:5060"
)

// balanced is two replicas behind a load balancer. A UDP handset hears only the replica that it last sent to, and only for as long as
// Linux remembers a quiet flow.
type balanced struct {
	*siptest.World
	second  *siptest.Router
	gateway *siptest.Party
	phone   *handset

	holder    netip.AddrPort
	usedAt    time.Time
	refreshAt time.Time
}

func setUpBalanced(t *testing.T, flow string) *balanced {
	t.Helper()
	w, gateway := setUpWhole(t, advertised)
	b := &balanced{World: w, gateway: gateway, second: w.Run(whole(advertised), secondReplica), phone: newHandset(w, alice, flow)}
	w.JoinReplicas()
	gateway.Router = address(secondReplica)
	w.Fate = func(from, to netip.AddrPort, _ []byte) (time.Duration, bool) {
		switch now := w.Clock.Date(); {
		case from.String() == phoneAddress:
			b.holder, b.usedAt = to, now
		case to.String() != phoneAddress:
		case from != b.holder || now.Sub(b.usedAt) > 120*time.Second:
			return 0, true
		default:
			b.usedAt = now
		}
		return 0, false
	}
	b.refresh()
	return b
}

func (b *balanced) refresh() {
	b.T.Helper()
	b.phone.register()
	b.refreshAt = b.Clock.Date().Add(b.phone.expiry() / 2)
}

// live lets time pass while the handset refreshes as it is told to.
func (b *balanced) live(lasts time.Duration) {
	b.T.Helper()
	end := b.Clock.Date().Add(lasts)
	for b.refreshAt.Before(end) {
		b.Wait(b.refreshAt.Sub(b.Clock.Date()))
		b.refresh()
	}
	b.Wait(end.Sub(b.Clock.Date()))
	b.phone.Drain()
}

func (b *balanced) killFirst() {
	b.Close()
	b.Host.Detach()
	b.phone.Router = address(secondReplica)
}

// awaitAfterRefresh has the handset send its next REGISTER, and returns a request that was waiting for that.
func (b *balanced) awaitAfterRefresh(method string) *siptest.Message {
	b.T.Helper()
	b.Wait(b.refreshAt.Sub(b.Clock.Date()))
	b.phone.tryRegister()
	b.Wait(100 * time.Millisecond)
	got := b.phone.Drain()
	i := slices.IndexFunc(got, func(m *siptest.Message) bool { return m.Kind() == method })
	if i < 0 {
		b.T.Fatalf("no %s came after the refresh", method)
	}
	return got[i]
}

func count(decisions []string, wanted string) (n int) {
	return len(slices.DeleteFunc(slices.Clone(decisions), func(decision string) bool { return decision != wanted }))
}

func TestRefreshesOfAShortExpiryStayAtThePCSCFUntilHalfTheRealOneHasPassed(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	first := b.phone.accepted
	b.Decisions = nil
	b.live(29 * time.Minute)
	if b.phone.expiry() != 30*time.Second || len(b.Decisions) != 115 || count(b.Decisions, "pcscf refreshed short_expiry") != 115 {
		t.Errorf("the expiry is %s, and the decisions are %q", b.phone.expiry(), b.Decisions)
	}
	for _, header := range []string{"Service-Route", "P-Associated-URI", "Contact"} {
		b.phone.accepted.With(header, slices.Collect(first.Values(header))...)
	}
	b.live(2 * time.Hour)
	if n := count(b.Decisions, "pcscf to_home register"); n != 8 {
		t.Errorf("%d REGISTERs went home in four half hours, want a challenge and its answer in each", n)
	}
	b.gateway.Connect("tel:"+alice, b.phone.Party)
}

func TestARegisterThatChangesAnythingGoesHome(t *testing.T) {
	for name, change := range map[string]func(*handset) []string{
		"a removal":       func(*handset) []string { return []string{"Expires: 0"} },
		"a new feature":   func(h *handset) []string { return []string{"Contact: " + h.contact + ";video"} },
		"a query":         func(*handset) []string { return []string{"Contact:"} },
		"another Call-ID": func(h *handset) []string { h.callID = "rebooted"; return nil },
	} {
		t.Run(name, func(t *testing.T) {
			b := setUpBalanced(t, phoneAddress)
			b.phone.tryRegister(change(b.phone)...)
			b.phone.Expect("401")
		})
	}
	b := setUpBalanced(t, phoneAddress)
	b.Fate = nil
	elsewhere := b.phone.movedTo("198.51.100.1:40001")
	elsewhere.tryRegister()
	elsewhere.Expect("401")
}

func TestWhichHandsetsGetAShortExpiry(t *testing.T) {
	shared := func(network string) string {
		return strings.Replace(network, "domain: ims.home.example,", `domain: ims.home.example, stateStore: {redis: {addresses: [redis]}},`, 1)
	}
	for _, c := range []struct {
		network, flow, sentBy string
		want                  time.Duration
	}{
		{whole(), phoneAddress, "192.168.0.2:5060", time.Hour},
		{shared(whole()), phoneAddress, phoneAddress, time.Hour},
		{shared(whole()), phoneAddress, "192.168.0.2:5060", 30 * time.Second},
		{whole(advertised), largeRequest, phoneAddress, time.Hour},
		{whole(advertised, "handsetRefreshSeconds: 50"), phoneAddress, phoneAddress, 50 * time.Second},
		{whole(advertised, "handsetRefreshSeconds: 0"), phoneAddress, phoneAddress, time.Hour},
	} {
		phone := newHandset(siptest.New(t, c.network), alice, c.flow).behindNAT(c.sentBy)
		phone.register()
		if phone.expiry() != c.want {
			t.Errorf("%s at %s was given %s, want %s", c.sentBy, c.flow, phone.expiry(), c.want)
		}
	}
}

func TestAShortExpiryIsRefreshedWhileTheStoreIsDown(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	b.Store.Down = true
	b.live(5 * time.Minute)
	b.Store.Down = false
	b.gateway.Connect("tel:"+alice, b.phone.Party)
}

func TestASilentHandsetWithoutNATIsKeptReachableThroughTheLoadBalancer(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	b.Wait(50 * time.Minute)
	b.phone.Drain()
	b.gateway.Connect("tel:"+alice, b.phone.Party)
}

func TestAnUnregisteredEmergencyCallerIsKeptReachableUntilTheCallEnds(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	b.phone.register("Expires: 0")
	_, gateways, _ := b.phone.Connect("tel:999", b.gateway)
	b.Wait(20 * time.Minute)
	b.phone.Drain()
	b.gateway.Router = address(siptest.RouterAddress)
	b.gateway.Exchange(gateways, "BYE", b.phone.Party)
	b.Wait(time.Minute)
	b.phone.ExpectNothing()
}

func TestARollingRestartLosesNeitherACallNorABye(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	gateways, _, _ := b.gateway.Connect("tel:"+alice, b.phone.Party)
	b.live(7 * time.Second)
	takes := b.HandOver(time.Minute)
	if takes != 23*time.Second {
		t.Errorf("handing over takes %s, want what is left of the handset's expiry", takes)
	}
	b.live(takes)
	if b.phone.expiry() != 2*time.Second {
		t.Errorf("at the end the expiry is %s", b.phone.expiry())
	}
	// The load balancer forgets the flow.
	b.holder, b.phone.Router = netip.AddrPort{}, address(secondReplica)
	b.gateway.Invite("tel:" + alice)
	b.phone.Reply(b.awaitAfterRefresh("INVITE"), 180)
	b.gateway.Expect("180")

	b.killFirst()
	b.Wait(10 * time.Second)
	b.gateway.Exchange(gateways, "BYE", b.phone.Party)
	b.Wait(10 * time.Minute)
	b.phone.Drain()
	b.gateway.Drain()
	b.gateway.Connect("tel:"+alice, b.phone.Party)
}

func TestALoneProcessHasNobodyToHandOverTo(t *testing.T) {
	w, _ := setUpWhole(t, advertised)
	newHandset(w, alice, phoneAddress).register()
	if takes := w.HandOver(time.Minute); takes != 0 {
		t.Errorf("it waits %s", takes)
	}
}

func TestAProcessWithHandsetsLacksASuccessorUntilItHearsOne(t *testing.T) {
	w, _ := setUpWhole(t, advertised)
	if w.LacksSuccessor() {
		t.Error("a process with no handsets would wait")
	}
	newHandset(w, alice, phoneAddress).register()
	if !w.LacksSuccessor() {
		t.Error("a lone process with a handset would not wait")
	}
	w.Run(whole(advertised), secondReplica)
	w.JoinReplicas()
	w.Wait(time.Second)
	if w.LacksSuccessor() {
		t.Error("it would wait beside a live replica")
	}
}

func TestAKilledReplicasHandsetIsReachedAtItsNextRefresh(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	b.killFirst()
	b.gateway.Invite("tel:" + alice)
	b.phone.Reply(b.awaitAfterRefresh("INVITE"), 200)
	b.gateway.Expect("200")
}

func TestARequestIsNotLeftToTimeOutThroughADeadReplica(t *testing.T) {
	t.Run("UDP", func(t *testing.T) {
		b := setUpBalanced(t, phoneAddress)
		b.Fate = nil // this handset takes packets from anywhere
		b.killFirst()
		b.gateway.Invite("tel:" + alice)
		b.Wait(1250 * time.Millisecond)
		b.phone.Expect("INVITE")
	})
	t.Run("TCP", func(t *testing.T) {
		b := setUpBalanced(t, largeRequest)
		b.killFirst()
		b.phone.Detach()
		sent := b.gateway.Invite("tel:" + alice)
		b.Wait(1250 * time.Millisecond)
		b.gateway.ExpectFailure(sent, "480")
	})
}

func TestAHandsetIsReachedAfterAnyNumberOfKeyRotations(t *testing.T) {
	for _, flow := range []string{phoneAddress, largeRequest} {
		f := setUp(t, network)
		f.phone = f.Phone(alice, flow)
		path := f.register(f.scscf)
		f.SetKeys(f.Keys.Rotate().Rotate().Rotate())
		f.scscf.Connect("sip:phone", f.phone.Party, path)
		f.scscf.ExpectFailure(f.scscf.Invite("sip:phone", regexp.MustCompile(`.{8};tc=`).ReplaceAllString(path, "aaaaaaaa;tc=")), "403")
		f.gateway.ExpectFailure(f.gateway.Invite("sip:phone", path), "403")
	}
}

func TestAQuietConnectionLastsAsLongAsItsRegistration(t *testing.T) {
	w, _ := setUpWhole(t)
	phone := newHandset(w, alice, largeRequest)
	phone.register()
	if kept := w.Kept[phone.address()]; kept != time.Hour {
		t.Errorf("it is kept for %s", kept)
	}
}

func TestADrainingReplicaClosesItsConnectionsGraduallyAndNotUnderARequest(t *testing.T) {
	b := setUpBalanced(t, largeRequest)
	b.phone.Invite(landline)
	invite := b.gateway.Expect("INVITE")
	b.gateway.Reply(invite, 180)
	var others []*handset
	for i := range 120 {
		other := newHandset(b.World, bob, "tcp://203.0.113.9:"+strconv.Itoa(50000+i))
		other.register()
		others = append(others, other)
	}
	open := func() (n int) {
		return len(slices.DeleteFunc(slices.Clone(others), func(h *handset) bool { return b.Disconnected[h.address()] }))
	}
	held := b.Connections()
	b.Disconnect()
	if held != 0 || open() == 0 || open() == len(others) {
		t.Errorf("%d of %d connections are open at first", open(), len(others))
	}
	b.Wait(10 * time.Second)
	if b.Connections() != 1 || b.Disconnected[b.phone.address()] {
		t.Errorf("%d connections are left, want the one with a ringing call", b.Connections())
	}
	b.gateway.Reply(invite, 200)
	b.Wait(time.Second)
	if b.Connections() != 0 || !b.Disconnected[b.phone.address()] {
		t.Error("the last connection stays")
	}
}

func TestAStrangersCancelsAreRateLimitedBeforeTheyAreCopiedToOtherReplicas(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	copied := 0
	b.Fate = func(from, to netip.AddrPort, _ []byte) (time.Duration, bool) {
		if from.String() == "10.0.0.1:5059" && to.Port() == 5059 {
			copied++
		}
		return 0, false
	}
	stranger := b.Party("203.0.113.9:5060")
	for range 1500 {
		stranger.Request("CANCEL", landline)
	}
	b.ExpectRefusals("rate_limited", 500)
	if copied != 1000 {
		t.Errorf("%d were copied, want a flow's two seconds' worth", copied)
	}
}

func TestOnlyTheCallersOwnCancelCountsAtAnotherReplica(t *testing.T) {
	b := setUpBalanced(t, phoneAddress)
	b.Fate = nil
	sent := b.phone.Invite(landline)
	b.gateway.Reply(b.gateway.Expect("INVITE"), 180)
	stranger := b.Party("203.0.113.9:5060")
	stranger.Router, b.phone.Router = address(secondReplica), address(secondReplica)
	stranger.Cancel(sent)
	b.gateway.ExpectNothing()
	b.phone.Cancel(sent)
	b.gateway.Expect("CANCEL")
}

func TestReplicasAtDifferentAddressesCallEachOthersHandsets(t *testing.T) {
	w, gateway := setUpWhole(t)
	w.Run(whole(), secondReplica)
	w.JoinReplicas()
	phone := newHandset(w, alice, phoneAddress)
	phone.register()
	gateway.Router = address(secondReplica)
	gateways, _, invite := gateway.Connect("tel:"+alice, phone.Party)
	if invite.Source() != siptest.RouterAddress {
		t.Errorf("it came from %s", invite.Source())
	}
	gateway.Exchange(gateways, "BYE", phone.Party)
}
