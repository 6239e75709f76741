package hss_test

import (
	"context"
	"errors"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/standin/milenage"
)

const (
	realm    = "ims.home.example"
	scscf    = "sip:scscf." + realm
	timeout  = 2 * time.Second
	watchdog = 30 * time.Second
	criteria = `<InitialFilterCriteria><Priority>7</Priority><ApplicationServer><ServerName>sip:as.example</ServerName>` +
		`</ApplicationServer></InitialFilterCriteria>`
)

var (
	alice = hss.User{Private: "alice@" + realm, Public: "sip:alice@" + realm}
	bob   = hss.User{Private: "bob@" + realm, Public: "sip:bob@" + realm}
	sim   = milenage.FromOP([16]byte([]byte("a key of 16 byte")), [16]byte([]byte("the operator's k")))
)

func newLab() *labhss.HSS {
	return labhss.New(realm, clock.System(),
		labhss.Subscriber{
			Private: alice.Private, Public: []string{alice.Public, "tel:+44770090010", "sip:hidden@" + realm}, Barred: []string{"sip:hidden@" + realm},
			Password: "alice's password", Criteria: criteria, VisitedNetworks: []string{"friend.example"},
			State: hss.State{CS: hss.CSIdle, VoiceOverPS: hss.NotSupported, CSRN: "+447700900999"},
		},
		labhss.Subscriber{Private: bob.Private, Public: []string{bob.Public}, SIM: &sim})
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// await makes a request and waits for its outcome. A second outcome panics.
func await[R, T any](method func(R, func(T, error)), request R) (value T, err error) {
	finished := make(chan struct{})
	method(request, func(v T, e error) {
		value, err = v, e
		close(finished)
	})
	<-finished
	return value, err
}

func failure[T any](_ T, err error) error { return err }

func open(t *testing.T, dial transport.Dial, handler hss.Handler, addresses ...string) *hss.Client {
	config := snapshot.HSS{Addresses: addresses, Realm: realm, OriginRealm: realm, Timeout: timeout, WatchdogInterval: watchdog}
	return openWith(t, config, hss.Process{Name: "core-0", Dial: dial, Handler: handler})
}

func openWith(t *testing.T, config snapshot.HSS, process hss.Process) *hss.Client {
	client := must(hss.Open(config, process, logr.Discard()))
	t.Cleanup(client.Close)
	return client
}

// pipes is a network in memory, so that tests of timers run on synctest's clock.
type pipes struct {
	mutex   sync.Mutex
	servers map[string]func(context.Context, net.Conn)
	sockets map[string]net.Conn
}

func (p *pipes) start(address string, serve func(context.Context, net.Conn)) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.servers == nil {
		p.servers, p.sockets = map[string]func(context.Context, net.Conn){}, map[string]net.Conn{}
	}
	p.servers[address] = serve
}

func (p *pipes) crash(address string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	delete(p.servers, address)
	p.sockets[address].Close()
}

func (p *pipes) dial(_ context.Context, _, address string) (net.Conn, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.servers[address] == nil {
		return nil, errors.New("connection refused")
	}
	ours, theirs := net.Pipe()
	p.sockets[address] = theirs
	go p.servers[address](context.Background(), theirs)
	return ours, nil
}

func connect(t *testing.T, handler hss.Handler, serve func(context.Context, net.Conn)) *hss.Client {
	network := &pipes{}
	network.start("hss", serve)
	return open(t, network.dial, handler, "hss")
}

// registrar records the HSS's own requests, and answers them with err.
type registrar struct {
	deregistration hss.Deregistration
	subscription   *ifc.Subscription
	mutex          sync.Mutex
	err            error
}

func (r *registrar) Deregister(request hss.Deregistration, done func(error)) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.deregistration = request
	go done(r.err)
}

func (r *registrar) Update(subscription *ifc.Subscription, done func(error)) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.subscription = subscription
	go done(r.err)
}

func push(lab *labhss.HSS, user hss.User) error {
	result := make(chan error)
	go lab.Push(user.Private, func(err error) { result <- err })
	return <-result
}

func terminate(lab *labhss.HSS, user hss.User) error {
	result := make(chan error)
	go lab.Deregister(user.Private, hss.ServerChange, func(err error) { result <- err })
	return <-result
}
