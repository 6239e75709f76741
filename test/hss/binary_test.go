//go:build interop

package hss_test

import (
	"fmt"
	"net/netip"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// documented returns the resources that the page gives for an HSS, with that one's address and a store.
func documented(t *testing.T, d database, store string) string {
	t.Helper()
	page, err := os.ReadFile(kubetest.Path("docs/hss.md"))
	kubetest.Must(t, err)
	_, section, _ := strings.Cut(string(page), "\n## "+string(d.Personality)+"\n")
	_, example, _ := strings.Cut(section, "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	example = regexp.MustCompile(`\[192\.0\.2\.\d+\]`).ReplaceAllString(example, `["`+d.address+`"]`)
	return strings.Replace(example, "  hss:\n", `  stateStore: {redis: {addresses: ["`+store+`"], timeout: 5s}}`+"\n  hss:\n", 1)
}

type router struct {
	*proctest.Process
	address netip.AddrPort
}

func startRouter(t *testing.T, binary, network, ip string) router {
	t.Helper()
	r := router{address: netip.MustParseAddrPort(ip + ":" + proctest.FreePort(t))}
	r.Process = proctest.Start(t, binary, "run", "-f", proctest.Write(t, "network.yaml", siptest.WithVersions(network)),
		"--listen", r.address.String(), "--dns", "127.0.0.1:1")
	r.Log.Await(t, "Loaded a snapshot")
	r.Log.Await(t, "connected to the HSS")
	return r
}

func TestTheBinaryServesHandsetsWithThePagesResources(t *testing.T) {
	binary, err := proctest.Build(t.TempDir())
	kubetest.Must(t, err)
	beside(t, func(t *testing.T, d database) {
		store := "127.0.0.1:" + proctest.FreePort(t)
		proctest.Start(t, "redis-server", "--bind", "127.0.0.1", "--port", strings.TrimPrefix(store, "127.0.0.1:"), "--save", "").AwaitSocket(store)
		gateway, voicemail := newDevice(t, "127.0.0.76:0"), newDevice(t, voicemailAddress)
		network := documented(t, d, store) + siptest.Peer("mgcf", "MGCF", gateway.address.String(), `routes: [{prefix: "+"}]`) + siptest.Peer("voicemail", "AS", voicemailAddress)
		first, second := startRouter(t, binary, network, "127.0.0.61"), startRouter(t, binary, network, "127.0.0.62")
		gateway.router = first.address

		a, b := newHandset(t, alice, "127.0.0.71:0", first), newHandset(t, bob, "127.0.0.72:0", first)
		for _, h := range []*handset{a, b} {
			h.register(200, 600)
			h.subscribe()
		}
		a.calls("tel:07700900102", b.device)
		b.calls("sip:"+alice.number+"@"+testDomain, a.device)
		a.calls(landline, gateway)
		gateway.call(gateway.invite("tel:"+bob.number, landline), b.device)
		a.calls("tel:"+vera.number, voicemail)

		thief := newHandset(t, carol, "127.0.0.73:0", first)
		thief.account.Identity = "sip:" + bob.number + "@" + testDomain
		thief.register(403, 600)
		thief.register(403, 0)
		if d.Personality == labhss.PyHSS {
			thief.account = sim.Account{Identity: "sip:" + carol.number + "@" + testDomain, Domain: testDomain, Username: carol.imsi, Password: k}
			thief.register(200, 600)
			thief.calls(landline, gateway)
		}

		a.router, gateway.router = second.address, second.address
		a.register(200, 600)
		a.calls(landline, gateway)
		gateway.call(gateway.invite("tel:"+alice.number, landline), a.device)

		b.register(200, 0)
		gateway.expect(480, gateway.invite("tel:"+bob.number, landline))

		// The HSS still has the name of a router that is gone.
		first.Stop(syscall.SIGKILL)
		second.Stop(syscall.SIGKILL)
		third := startRouter(t, binary, network, "127.0.0.63")
		a.router, gateway.router = third.address, third.address
		a.register(200, 600)
		a.calls(landline, gateway)
		a.calls("tel:"+vera.number, voicemail)
	})
}

// handset behaves as those in Open5GS's captures do. It registers by its IMSI with AKA on UDP, subscribes to the reg
// event, and sends an INVITE on TCP, since that is too large for UDP.
type handset struct {
	*device
	subscriber
	account sim.Account
}

func newHandset(t *testing.T, s subscriber, address string, pcscf router) *handset {
	private := s.imsi + "@" + testDomain
	h := &handset{newDevice(t, address), s, sim.Account{Identity: "sip:" + private, Domain: testDomain, Username: private}}
	h.router = pcscf.address
	return h
}

func (h *handset) public() string { return "sip:" + h.number + "@" + testDomain }

func (h *handset) register(status, seconds int) {
	h.t.Helper()
	request := h.account.Register(h.address, seconds)
	request.Set(message.Contact, fmt.Sprintf(`<sip:%s>;+sip.instance="<urn:gsma:imei:90420156-025%s-0>";+g.3gpp.smsip`, h.address, h.imsi[12:]))
	if h.account.Password == "" {
		request.Append(message.Authorization, firstAKA(h.account))
	}
	h.expect(status, answer(h.t, h.account, request, h.expect(401, request)))
}

func (h *handset) subscribe() {
	h.t.Helper()
	request := h.request(message.Subscribe, h.public(), h.public())
	request.Append("Event", "reg")
	h.expect(200, request)
	if body := string(h.await(message.Notify).Body); !strings.Contains(body, `aor="tel:`+h.number+`"`) {
		h.t.Errorf("the registration is %s", body)
	}
}

func (h *handset) calls(uri string, callee *device) {
	h.t.Helper()
	invite := h.invite(uri, h.public())
	invite.Append("P-Preferred-Identity", "<"+h.public()+">")
	invite.Body = append(invite.Body, strings.Repeat("a=fmtp:116 mode-change-capability=2;max-red=220\r\n", 26)...)
	if arrived := h.call(invite, callee); !arrived.HasValue("P-Asserted-Identity", "<tel:"+h.number+">") {
		h.t.Errorf("the caller's number is not asserted in:\n%s", arrived)
	}
}
