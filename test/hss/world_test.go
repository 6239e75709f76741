package hss_test

import (
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
)

const (
	// home is not the domain that PyHSS writes.
	home     = "ims.home.example"
	landline = "tel:+442079460000"

	gatewayAddress, otherReplica = "10.0.0.20:5060", "10.0.0.2:5060"
)

var britain = siptest.Home("PCSCF, SCSCF")

// world has SIP in memory and on a fake clock, and Diameter on a socket.
type world struct {
	*siptest.World
	t                  *testing.T
	network            string
	client             *hss.Client
	gateway, voicemail *siptest.Party
	phones             int
}

func (d database) connect(t *testing.T, log logr.Logger, originHosts ...string) *hss.Client {
	t.Helper()
	config := snapshot.HSS{Addresses: []string{d.address}, Realm: home, OriginRealm: testDomain, Timeout: 30 * time.Second, WatchdogInterval: time.Minute}
	if d.Release102 && d.lab == nil {
		config.Timeout = 2 * time.Minute // the real one takes 50 s over a burst of 500
	}
	if len(originHosts) > 0 {
		config.OriginHost, config.SpareOriginHosts = originHosts[0], originHosts[1:]
	}
	client, err := hss.Open(config, hss.Process{Name: "core", Domain: home, Dial: (&net.Dialer{}).DialContext}, log)
	kubetest.Must(t, err)
	t.Cleanup(client.Close)
	return client
}

func newWorld(t *testing.T, d database, network string) *world {
	t.Helper()
	w := &world{World: siptest.Empty(t), t: t, client: d.connect(t, logr.Discard())}
	w.network = network + siptest.Peer("mgcf", "MGCF", gatewayAddress, `routes: [{prefix: "+"}]`, "emergency: true") + siptest.Peer("voicemail", "AS", voicemailAddress)
	w.Systems.HSS = instant{w.client}
	w.start(siptest.RouterAddress)
	w.gateway, w.voicemail = w.Party(gatewayAddress), w.Party(voicemailAddress)
	return w
}

func (w *world) start(address string) {
	w.AddRouter(func(env proxy.Environment, routing *snapshot.Snapshot, keys token.Keys) *proxy.Core {
		env.Resolver = w
		return w.Tandem(env, routing, keys)
	}, siptest.Compile(w.t, w.network), address)
}

// Resolve finds no name, and takes no time over it.
func (w *world) Resolve(_ transport.Query, done func(transport.Answer)) {
	w.Clock.After(0, func() { done(transport.Answer{}) })
}

// instant stops the world until the HSS has answered.
type instant struct{ client *hss.Client }

func await[R, T any](method func(R, func(T, error)), request R) (value T, err error) {
	answered := make(chan struct{})
	method(request, func(v T, e error) {
		value, err = v, e
		close(answered)
	})
	<-answered
	return value, err
}

func (i instant) Authorize(request hss.Authorization, done func(hss.Location, error)) {
	done(await(i.client.Authorize, request))
}

func (i instant) Authenticate(request hss.Authentication, done func(hss.Vector, error)) {
	done(await(i.client.Authenticate, request))
}

func (i instant) Assign(request hss.Assignment, done func(*ifc.Subscription, error)) {
	done(await(i.client.Assign, request))
}

func (i instant) Locate(request hss.Search, done func(hss.Location, error)) {
	done(await(i.client.Locate, request))
}

func (i instant) Read(request hss.Query, done func(hss.State, error)) {
	done(await(i.client.Read, request))
}

func sip(user string) string { return "sip:" + user + "@" + home }

// handset has a subscriber's SIM, and registers by its IMSI.
func (w *world) handset(s subscriber) *siptest.Phone {
	w.phones++
	phone := w.Phone(s.number, fmt.Sprintf("198.51.100.%d:5060", w.phones))
	phone.Identity, phone.Username, phone.Password = sip(s.imsi), s.imsi+"@"+home, ""
	return phone
}

// try registers as far as the network lets it, and returns the final response.
func (w *world) try(phone *siptest.Phone, lines ...string) *siptest.Message {
	w.t.Helper()
	if phone.Password == "" {
		lines = append([]string{"Authorization: " + firstAKA(phone.Account)}, lines...)
	}
	request := phone.Challenge(lines...)
	response := w.final(phone)
	if response.Status != 401 {
		return response
	}
	phone.Resend(answer(w.t, phone.Account, request.Message, response.Message))
	return w.final(phone)
}

func (w *world) final(phone *siptest.Phone) *siptest.Message {
	w.t.Helper()
	for _, m := range phone.Drain() {
		if m.Status >= 200 {
			return m
		}
	}
	w.t.Fatalf("%s got no answer", phone.Identity)
	return nil
}

func (w *world) expect(status int, phone *siptest.Phone, lines ...string) *siptest.Message {
	w.t.Helper()
	response := w.try(phone, lines...)
	if response.Status != status {
		w.t.Fatalf("%s as %s with %q: want %d, got:\n%s\n%q", phone.Username, phone.Identity, lines, status, response.Text, w.Decisions)
	}
	return response
}

func (w *world) register(s subscriber) *siptest.Phone {
	w.t.Helper()
	phone := w.handset(s)
	w.expect(200, phone)
	return phone
}

// expectCalls checks that a phone calls as a number, and is called by it.
func (w *world) expectCalls(phone *siptest.Phone, number string) {
	w.t.Helper()
	_, _, invite := phone.Connect(landline, w.gateway)
	invite.With("P-Asserted-Identity", "<"+sip(number)+">", "<tel:"+number+">")
	w.gateway.Connect("tel:"+number, phone.Party)
}

// addReplica starts a router with the same store and another name, and sends a phone's requests to it.
func (w *world) addReplica(phone *siptest.Phone) {
	w.start(otherReplica)
	phone.Router = netip.MustParseAddrPort(otherReplica)
}

func (w *world) expectState(public string, want hss.IMSState) {
	w.t.Helper()
	state, err := await(w.client.Read, hss.Query{Public: public, Items: []hss.Item{hss.IMSUserState, hss.TADSInformation, hss.CSUserState}})
	if err != nil || state != (hss.State{IMS: want}) {
		w.t.Errorf("Sh says %+v (%v) of %s, want %q", state, err, public, want)
	}
}

func (w *world) expectLog(text string) {
	w.t.Helper()
	if !strings.Contains(w.Log.String(), text) {
		w.t.Errorf("%q is not in the log", text)
	}
}
