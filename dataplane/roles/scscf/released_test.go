package scscf_test

import (
	"encoding/json"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// registrarSample is what commit 2c84faa wrote for Carol, with a handset, a desk phone and a watcher behind one P-CSCF.
type registrarSample struct {
	Entries []struct {
		Key, Name, Value string
		Seconds          int
	}
	// Subscribed is the 200 to the watcher. Terminating and Originating are Route entries that a server was given.
	Subscribed, Terminating, Originating string
}

func afterUpgrade(t *testing.T) (f *fixture, pcscf *siptest.Phone, sample registrarSample) {
	t.Helper()
	saved, err := os.ReadFile("testdata/registrar-2c84faa.json")
	if err == nil {
		err = json.Unmarshal(saved, &sample)
	}
	if err != nil {
		t.Fatal(err)
	}
	w := siptest.Empty(t)
	w.Keys = token.Keys{Current: []byte("the key of the saved samples")}
	for _, e := range sample.Entries {
		w.Store.Apply(store.Change{Key: e.Key, Put: []store.Entry{{Name: e.Name, Value: []byte(e.Value), TTL: time.Duration(e.Seconds) * time.Second}}}, nil)
	}
	f = setUpIn(w, network(`{priority: 1, when: {methods: [MESSAGE]}, server: {peerRef: first}}`))
	return f, f.Phone(carol, pcscfAddress), sample
}

func TestReleasedBindingsAndChainTokensStillRoute(t *testing.T) {
	f, pcscf, sample := afterUpgrade(t)
	f.first.Request("MESSAGE", sip(carol), "Route: "+sample.Terminating, forTexts)
	pcscf.Reply(pcscf.Expect("MESSAGE").WithURI("sip:192.168.0.2").With("Route", "<sip:term@"+pcscfAddress+";lr>"), 200)
	f.first.Expect("200")
	pcscf.ExpectNothing()

	identity := "P-Asserted-Identity: <" + sip(carol) + ">"
	f.first.Request("MESSAGE", landline, "Route: "+sample.Originating, identity)
	f.gateway.Reply(f.gateway.Expect("MESSAGE"), 200)
	pcscf.Connect(landline, f.gateway, originating, identity)
}

func TestReleasedBindingsAreRefreshedAndReleasedWatchersTold(t *testing.T) {
	f, pcscf, sample := afterUpgrade(t)
	subscribed, _ := message.Parse([]byte(sample.Subscribed))
	pcscf.Within(sim.CallerDialog(subscribed), "SUBSCRIBE", "Event: reg")
	pcscf.Expect("200")
	if document := f.told(pcscf.Party, "active", "sip:192.168.0.2 active registered", "sip:192.168.0.3 active registered"); document.Version != 1 {
		t.Errorf("the document's version is %d", document.Version)
	}
	for _, contact := range []string{"<sip:192.168.0.2>" + device + ";reg-id=1", "<sip:192.168.0.3>;reg-id=1"} {
		if contacts := slices.Collect(pcscf.Register("Contact: " + contact).Values("Contact")); len(contacts) != 2 {
			t.Errorf("the contacts are %q", contacts)
		}
		f.told(pcscf.Party, "active", "sip:192.168.0.2 active registered", "sip:192.168.0.3 active registered")
	}
}

func TestABarEndsReleasedBindings(t *testing.T) {
	f, pcscf, _ := afterUpgrade(t)
	f.Apply(siptest.Compile(t, neighbours+siptest.Profile("all", []string{carol + " barred: true"})))
	f.Wait(0)
	f.told(pcscf.Party, "terminated", "sip:192.168.0.2 terminated rejected", "sip:192.168.0.3 terminated rejected")
}
