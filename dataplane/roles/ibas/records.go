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
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	// registerLease is how long a router that dies keeps two parties from breaking out again.
	registerLease = time.Minute
	// stragglerTime is how long a call that the gateway handed back just before a CANCEL may take to arrive.
	stragglerTime = 4 * time.Second
)

// registration is an entry in the register. It is a stored format.
type registration struct {
	// CancelledFrom is set once the caller has given up. It is the host that the call began at, which is all
	// that tells a redial from the cancelled call coming back.
	CancelledFrom string `json:"cancelledFrom,omitempty"`
}

var beingSetUp = outside.Encode(registration{})

// originOf returns the host that a request began at.
func originOf(request *message.Message) string {
	first, _ := message.ParseVia(request.Last(message.Via))
	return first.Host
}

// countBreakouts returns how many of the register's entries a request could be the return of.
func countBreakouts(entries []store.Entry, request *message.Message) (count int) {
	for _, entry := range entries {
		if other, _ := outside.Decode[registration](entry.Value); other.CancelledFrom == "" || other.CancelledFrom != originOf(request) {
			count++
		}
	}
	return count
}

// registerKey holds an entry for each breakout between two numbers. Callers with no number share one.
func registerKey(calling, called string) string { return "ibas:call:" + calling + ":" + called }

// records are the entries that one breakout has in the store. They all have its name.
type records struct {
	systems       *outside.Systems
	name          string
	registerKeys  []string
	suspensionKey string
	// origin is set if the call may come back with no mark of ours.
	origin string
}

// register returns the changes that enter a call. The last one's record is the one to consult.
func (r *records) register(facts *isc.Facts) []store.Change {
	// A gateway may hand a call back without a number that its caller withheld.
	if facts.Calling != "" && withholdsNumber(facts.Request) {
		r.registerKeys = append(r.registerKeys, registerKey("", facts.Called))
	}
	r.registerKeys = append(r.registerKeys, registerKey(facts.Calling, facts.Called))
	return r.entries(beingSetUp, registerLease)
}

func withholdsNumber(request *message.Message) bool {
	if privacy := request.Get("Privacy"); privacy != "" && !strings.EqualFold(privacy, "none") {
		return true
	}
	return strings.Contains(request.Get(message.From), "@anonymous.invalid") // RFC 3323 §4.1.1.3
}

func (r *records) entries(value []byte, ttl time.Duration) []store.Change {
	changes := make([]store.Change, len(r.registerKeys))
	for i, key := range r.registerKeys {
		changes[i] = store.Change{Key: key, Put: []store.Entry{{Name: r.name, Value: value, TTL: ttl}}}
	}
	return changes
}

func (r *records) renew() { r.replace(beingSetUp, registerLease) }

func (r *records) replace(value []byte, ttl time.Duration) {
	for _, change := range r.entries(value, ttl) {
		r.systems.Store.Apply(change, nil)
	}
}

// suspend returns the changes that store a call's place in its chain: none, if it could not be found again.
func (r *records) suspend(facts *isc.Facts, suffix string) []store.Change {
	if !facts.Request.Has(message.Route) {
		return nil
	}
	r.suspensionKey = suspensionKey(facts.Calling, facts.Called, suffix)
	if r.suspensionKey == "" {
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
	call.OnRelay(func(response *message.Message) {
		if response.Status == 487 && r.origin != "" {
			r.replace(outside.Encode(registration{CancelledFrom: r.origin}), stragglerTime)
			r.registerKeys = nil
		}
		if response.Status >= 200 {
			r.release()
		}
	})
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
