package proxy

import (
	"iter"
	"maps"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Host is the core as a role sees it outside any one call. Only Post may be used outside an event.
type Host struct{ core *Core }

// Post runs work as an event. It never waits, and is safe anywhere: in another goroutine, or in an event.
func (h Host) Post(work func()) { h.core.loop.post(work) }

// Routing returns the current snapshot.
func (h Host) Routing() *snapshot.Snapshot { return h.core.locator.peers.routing }

// Time returns the time of day, which replicas agree on well enough for expiries.
func (h Host) Time() time.Time { return h.core.env.Clock.Date() }

// Log returns the router's log.
func (h Host) Log() logr.Logger { return h.core.env.Log }

// NewID returns an identifier that nobody can guess.
func (h Host) NewID() string { return newID(h.core.env.Random) + newID(h.core.env.Random) }

// URI returns the URI by which peers reach one of this router's roles: its first listener's.
func (h Host) URI(role string) string {
	return "sip:" + role + "@" + h.core.self.listeners[0].routeHost
}

// Seal returns a token that any replica can Unseal, and nobody can alter. It hides nothing.
func (h Host) Seal(purpose string, content []byte) string {
	return h.core.recorder.signer.Seal(purpose, content)
}

// Unseal returns the content of a token that was sealed for this purpose.
func (h Host) Unseal(purpose, token string) ([]byte, bool) {
	return h.core.recorder.signer.Unseal(purpose, token)
}

// SetTimer starts or moves a timer. Long ones are rounded up, so that they share wake-ups.
func (h Host) SetTimer(timer *clock.Timer, delay time.Duration, owner clock.Expirer) {
	h.core.loop.linger(timer, delay, owner)
}

// SetExactTimer is SetTimer for a delay that a caller waits through.
func (h Host) SetExactTimer(timer *clock.Timer, delay time.Duration, owner clock.Expirer) {
	h.core.loop.timers.Set(timer, h.core.loop.now+delay, owner)
}

// StopTimer stops a timer if it is running.
func (h Host) StopTimer(timer *clock.Timer) { h.core.loop.timers.Stop(timer) }

// Originate sends a request of a role's own, which must not be an INVITE, and passes on its final response.
func (h Host) Originate(role string, request *message.Message, to Target, done func(*message.Message)) {
	call := h.core.newCall(request)
	call.role, call.onAnswer = role, done
	to.LeaveDialog = true
	call.Forward(request, to)
}

func newID(random *rand.Rand) string { return strconv.FormatUint(random.Uint64()|1<<63, 36) }

// Roles returns the roles that the router could play.
func (h Host) Roles() iter.Seq[Role] { return maps.Values(h.core.policy.Roles) }
