//go:build interop

package interop

import (
	"strings"
	"testing"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/files/manifest"
	"github.com/tandem-ims/tandem/internal/router/dialog"
	"github.com/tandem-ims/tandem/internal/router/monitor"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
)

// dialogSpy tells a test the key of the first dialog that gets a record.
type dialogSpy struct {
	store.Store
	keys chan dialog.Key
}

func (s dialogSpy) Apply(change store.Change, done func([]store.Entry, error)) {
	s.Store.Apply(change, done)
	if strings.HasPrefix(change.Key, "neds-call:") && len(s.keys) == 0 {
		s.keys <- dialog.Key(change.Key)
	}
}

// startCore routes in the test's own process, and returns what ends its first call that NeDS has a record of.
func startCore(t *testing.T, network string) (end func()) {
	t.Helper()
	_, secrets, err := manifest.Load([]byte(siptest.WithVersions(network)))
	kubetest.Must(t, err)
	listeners, err := transport.ParseListeners(routerIP + ":5060")
	kubetest.Must(t, err)
	sockets, err := transport.Listen(listeners, nil, logr.Discard())
	kubetest.Must(t, err)
	t.Cleanup(sockets.Close)
	resolver, err := transport.NewDNS([]string{"127.0.0.1"}, listeners)
	kubetest.Must(t, err)
	t.Cleanup(resolver.Close)
	memory := store.NewMemory(clock.System())
	t.Cleanup(memory.Close)
	spy := dialogSpy{memory, make(chan dialog.Key, 1)}
	systems := &outside.Systems{Store: spy, Secrets: secrets}
	env := proxy.Environment{Clock: clock.System(), Network: sockets, Resolver: resolver, Random: proxy.SecureRandom(), Observer: monitor.NewMetrics()}
	core := dataplane.NewCore(env, systems, siptest.Compile(t, network), token.NewKeys())
	t.Cleanup(core.Close)
	sockets.IsPeer, sockets.Screen = core.IsPeer, core
	sockets.Serve(core)
	return func() {
		key, ended := <-spy.keys, make(chan error, 1)
		core.Do(func() {
			dialog.NewRecords(dialog.Use{Role: "neds"}, core.Host(), systems).End(key, "SIP;cause=503", func(err error) { ended <- err })
		})
		kubetest.Must(t, <-ended)
	}
}

func TestBaresipPhonesHangUpWhenACallIsEndedFromItsRecord(t *testing.T) {
	const alice, bob = "+447700900101", "+447700900102"
	for name, start := range map[string]func(*testing.T) func(){
		"our S-CSCF": func(t *testing.T) func() {
			return startCore(t, siptest.Home("PCSCF, SCSCF, NeDS")+passwordProfile([]string{alice, bob}, invokeNeDS)+imsThenCS)
		},
		"Kamailio's": func(t *testing.T) func() {
			end, criteria := startCore(t, guideText(t, "tandem.yaml")), guideText(t, "criteria.xml")
			startKamailioSCSCF(t, hssSubscriber(alice, criteria), hssSubscriber(bob, criteria))
			return end
		},
	} {
		t.Run(name, func(t *testing.T) {
			packets := startCapture(t)
			end := start(t)
			caller, callee := startBaresip(t, alice, "127.0.1.31", 440), startBaresip(t, bob, "127.0.1.32", 1000)
			caller.enter("/dial sip:" + bob + "@" + homeDomain)
			caller.Log.Await(t, "Call established")
			callee.Log.Await(t, "Call established")
			end()
			for _, phone := range []*softphone{caller, callee} {
				phone.Log.Await(t, "session closed")
			}
			for _, phone := range []*softphone{caller, callee} {
				packets.expect(1, `sip.CSeq.method == "BYE" && sip.Status-Code == 200 && ip.src == `+phone.ip)
			}
		})
	}
}
