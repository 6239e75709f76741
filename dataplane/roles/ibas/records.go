package ibas

import (
	"fmt"
	"hash/fnv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/message"
)

// registerLease is how long a router that dies keeps two parties from breaking out again.
const registerLease = time.Minute

// registered is the value of every entry in the register, where only being there counts.
var registered = outside.Encode(struct{}{})

// registerKey holds an entry for each breakout between two numbers. Callers with no number share one.
func registerKey(calling, called string) string { return "ibas:call:" + calling + ":" + called }

// records are the entries that one breakout has in the store. They all have its name.
type records struct {
	systems       *outside.Systems
	name          string
	registerKeys  []string
	suspensionKey string
}

// register returns the changes that enter a call. The last one's record is the one to consult.
func (r *records) register(facts *isc.Facts) []store.Change {
	// A gateway may hand a call back without a number that its caller withheld.
	if facts.Calling != "" && withholdsNumber(facts.Request) {
		r.registerKeys = append(r.registerKeys, registerKey("", facts.Called))
	}
	r.registerKeys = append(r.registerKeys, registerKey(facts.Calling, facts.Called))
	return r.leases()
}

func withholdsNumber(request *message.Message) bool {
	if privacy := request.Get("Privacy"); privacy != "" && !strings.EqualFold(privacy, "none") {
		return true
	}
	return strings.Contains(request.Get(message.From), "@anonymous.invalid") // RFC 3323 §4.1.1.3
}

func (r *records) leases() []store.Change {
	changes := make([]store.Change, len(r.registerKeys))
	for i, key := range r.registerKeys {
		changes[i] = store.Change{Key: key, Put: []store.Entry{{Name: r.name, Value: registered, TTL: registerLease}}}
	}
	return changes
}

func (r *records) renew() {
	for _, lease := range r.leases() {
		r.systems.Store.Apply(lease, nil)
	}
}

// suspend returns the changes that store a call's place in its chain: none, if it could not be found again.
func (r *records) suspend(facts *isc.Facts, suffix string) []store.Change {
	if !facts.Request.Has(message.Route) {
		return nil
	}
	if r.suspensionKey = suspensionKey(facts.Calling, facts.Called, suffix); r.suspensionKey == "" {
		return nil
	}
	entry := store.Entry{Name: r.name, Value: outside.Encode(suspensionOf(facts)), TTL: suspensionTTL}
	return []store.Change{{Key: r.suspensionKey, Put: []store.Entry{entry}}}
}

// newSuffix makes digits of a random name.
func newSuffix(name string, digits int) string {
	if digits == 0 {
		return ""
	}
	sum := fnv.New64a()
	_, _ = sum.Write([]byte(name)) // a hash never fails
	spelt := fmt.Sprintf("%020d", sum.Sum64())
	return spelt[len(spelt)-min(digits, len(spelt)):]
}

// releaseAtEnd waits for the final response, and not just for a CANCEL: until the gateway confirms that, it
// may still hand the call back.
func (r *records) releaseAtEnd(call *proxy.Call) {
	edit := call.EditResponse
	call.EditResponse = func(response *message.Message) {
		if response.Status >= 200 {
			r.release()
		}
		if edit != nil {
			edit(response)
		}
	}
}

func (r *records) release() {
	r.releaseSuspension()
	for _, key := range r.registerKeys {
		r.remove(key)
	}
	r.registerKeys = nil
}

func (r *records) releaseSuspension() {
	if r.suspensionKey != "" {
		r.remove(r.suspensionKey)
		r.suspensionKey = ""
	}
}

func (r *records) remove(key string) {
	r.systems.Store.Apply(store.Change{Key: key, Delete: []string{r.name}}, nil)
}
