package pcscf

import (
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/clock"
)

// keepAliveInterval is under the 30 s after which many NATs, and Linux's connection tracking, forget a UDP flow.
const keepAliveInterval = 25 * time.Second

// keeper holds a flow of this process open for as long as a handset is registered on it, or in an emergency call.
type keeper struct {
	role  *role
	timer clock.Timer
	flow  proxy.Flow
	// registeredUntil and inCallUntil are zero where they do not apply.
	registeredUntil, inCallUntil time.Time
	// absorbable are the registrations with a short expiry, as they were at copiedAt.
	absorbable []registration
	copiedAt   time.Time
}

// keepOpen takes all the registrations that a flow has now.
func (r *role) keepOpen(flow proxy.Flow, registrations []registration) {
	var lasts time.Duration
	var absorbable []registration
	needed := flow.Protocol != snapshot.UDP || r.host.IsBalanced(flow)
	for _, g := range registrations {
		lasts = max(lasts, g.left)
		needed = needed || g.isBehindNAT()
		if g.Refresh != nil {
			absorbable = append(absorbable, g)
		}
	}
	if r.keepers[flow.Key()] == nil && (lasts == 0 || !needed || !r.host.IsHere(flow)) {
		return
	}
	k, now := r.keeperOf(flow), r.host.Time()
	k.registeredUntil, k.absorbable, k.copiedAt = now.Add(lasts), absorbable, now
	k.schedule()
}

// longestEmergencyCall bounds how long a flow is kept open for a call whose end we have not seen.
const longestEmergencyCall = 4 * time.Hour

// keepOpenInCall is for an emergency call, whose caller need not be registered.
func (r *role) keepOpenInCall(flow proxy.Flow) {
	k := r.keeperOf(flow)
	k.inCallUntil = r.host.Time().Add(longestEmergencyCall)
	k.schedule()
}

func (r *role) callEnded(flow proxy.Flow) {
	if k := r.keepers[flow.Key()]; k != nil && !k.inCallUntil.IsZero() {
		k.inCallUntil = time.Time{}
		k.schedule()
	}
}

func (r *role) keeperOf(flow proxy.Flow) *keeper {
	k := r.keepers[flow.Key()]
	if k == nil {
		k = &keeper{role: r}
		r.keepers[flow.Key()] = k
	}
	k.flow = flow
	return k
}

func (k *keeper) left() time.Duration {
	now := k.role.host.Time()
	return max(k.registeredUntil.Sub(now), k.inCallUntil.Sub(now))
}

func (k *keeper) schedule() {
	host := k.role.host
	switch left := k.left(); {
	case left <= 0:
		k.stop()
	case k.flow.Protocol == snapshot.UDP:
		host.SetTimer(&k.timer, keepAliveInterval, k)
	default:
		host.KeepOpen(k.flow, left)
		host.SetTimer(&k.timer, left, k)
	}
}

func (k *keeper) stop() {
	k.role.host.StopTimer(&k.timer)
	delete(k.role.keepers, k.flow.Key())
}

func (k *keeper) Expire() {
	if k.left() <= 0 || !k.role.host.IsHere(k.flow) {
		k.stop()
		return
	}
	if k.flow.Protocol == snapshot.UDP {
		k.role.host.KeepAlive(k.flow)
	}
	k.schedule()
}

// registrations returns the copies, for when the store cannot be read.
func (k *keeper) registrations() []registration {
	if k == nil {
		return nil
	}
	copies := slices.Clone(k.absorbable)
	for i := range copies {
		copies[i].left -= k.role.host.Time().Sub(k.copiedAt)
	}
	return copies
}

// Holds implements proxy.FlowKeeper.
func (r *role) Holds(flow proxy.Flow) bool { return r.keepers[flow.Key()] != nil }

// Connections implements handover.Holder. An emergency call keeps its connection to the last.
func (r *role) Connections() (flows []proxy.Flow) {
	for _, k := range r.keepers {
		if k.flow.Protocol != snapshot.UDP && k.inCallUntil.IsZero() {
			flows = append(flows, k.flow)
		}
	}
	return flows
}
