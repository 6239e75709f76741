package scscf_test

import (
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

// FuzzAStoredEntryHarmsNoOtherCall puts any entry in the records of Bob and of his flow, and uses them in every
// way. The world checks that no role panics, and that no transaction is left.
func FuzzAStoredEntryHarmsNoOtherCall(f *testing.F) {
	f.Add("c:x", `{"uri":"sip:b@198.51.100.2","params":"+sip.instance=1","path":["<sip:10.0.0.40;lr>"],"peer":"pcscf","visited":"v","until":4000000000}`)
	f.Add("w:x", `{"callID":"c","local":"<sip:a>;tag=x","remote":"<sip:b>;tag=y","target":"sip:10.0.0.31","routes":["<sip:10.0.0.40;lr>"],"sent":1,"until":4000000000}`)
	f.Add("p:"+alice, `"tel:`+bob+`"`)
	f.Add("s", `null`)
	f.Add(sip(bob), `{"identities":["tel:1"],"registered":"tel:1","route":["<sip:scscf@10.0.0.1;lr;orig>"],"home":"ims.partner.example","lender":"l","owner":"`+sip(bob)+`"}`)
	f.Add("choices", `{"voice":"CS","timeout":-1}`)
	f.Add("cs/x", `{"calling":"`+alice+`","origin":"x"}`)
	routing := network(`{priority: 1, server: {role: NeDS}}`)
	f.Fuzz(func(t *testing.T, name, value string) {
		w, keys := siptest.Empty(t), keySet{}
		w.Systems.Store = keyNoter{w.Store, keys}
		f := setUpIn(w, routing)
		f.bob.Register()
		for key := range keys {
			f.Store.Apply(store.Change{Key: key, Put: []store.Entry{{Name: name, Value: []byte("1" + value), TTL: time.Hour}}}, nil)
		}
		f.alice.Register()
		f.alice.Connect(landline, f.gateway)
		f.bob.TryRegister()
		f.bob.Drain()
		f.bob.Connect("tel:112", f.gateway)
		f.bob.Invite(landline)
		f.bob.Request("SUBSCRIBE", sip(bob), "Event: reg")
		f.alice.Invite(sip(bob))
	})
}

type keySet map[string]bool

type keyNoter struct {
	store.Store
	keys keySet
}

func (s keyNoter) Apply(change store.Change, done func([]store.Entry, error)) {
	s.keys[change.Key] = true
	s.Store.Apply(change, done)
}
