package neds

import (
	"cmp"
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/internal/reach"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// search follows one call from domain to domain.
type search struct {
	proxy.Hook
	role    *role
	call    *proxy.Call
	facts   isc.Facts
	policy  *snapshot.SelectionPolicy
	history history
	plan    plan
	// id names the search in the store. It is empty until CS is tried.
	id string
	// storeDown spares a call that has waited for the store in vain from waiting again.
	storeDown bool

	attempts []*attempt
	// claiming is set while the store is asked whether CS has handed the call back, and cameBack once it has.
	claiming, cameBack bool
	// settled means that the subscriber has been reached, or their own forwarding has taken the call.
	settled bool
}

// attempt is a try in one domain.
type attempt struct {
	domain snapshot.Domain
	branch *proxy.Branch // nil until it is sent
	rang   bool
	// failure is the status by which the subscriber was found unreachable.
	failure int
	// An attempt is dropped once its outcome no longer counts. A failure that stands is the caller's to hear.
	dropped, stands bool
}

func (s *search) report(outcome *decision.Outcome, reason *decision.Reason) {
	s.call.Report(decisionBy(s.policy, outcome, reason))
}

func (s *search) follow(p plan) {
	s.plan = p
	switch {
	case len(p.domains) == 0:
		s.giveUp(p.reason)
	case p.together:
		s.try(snapshot.IMS, p.reason, p.timeout)
		s.try(snapshot.CS, p.reason, 0)
	default:
		s.try(p.domains[0], p.reason, p.timeout)
	}
}

// try starts an attempt, and the timer too unless the timeout is zero.
func (s *search) try(domain snapshot.Domain, reason *decision.Reason, timeout time.Duration) {
	a := &attempt{domain: domain}
	s.attempts = append(s.attempts, a)
	send := func(request *message.Message, to proxy.Target) {
		if a.dropped {
			return
		}
		a.branch = s.call.Forward(request, to)
		if timeout > 0 && !s.settled {
			s.SetTimer(timeout)
		}
	}
	if domain == snapshot.IMS {
		s.report(tryIMS, reason)
		send(s.facts.Request, isc.Back(s.call))
		return
	}
	s.report(tryCS, reason)
	var items []hss.Item
	if s.policy.RoamingNumber {
		// It is asked for only now, since a switch holds each roaming number for a short time.
		items = []hss.Item{hss.CSRN}
	}
	s.lookUp(s.recordAttempt(), items, func(got answers) { send(s.towardsCS(got.state.CSRN)) })
}

// recordAttempt returns the change to wait for, so that every replica knows of the attempt before it can return.
func (s *search) recordAttempt() store.Change {
	s.id = s.call.Host().NewID()
	stored, _ := s.identify()
	stored.NoIMS = !slices.Equal(s.plan.domains, csThenIMS)
	change := store.Change{Key: reach.Key(s.facts.Called), Put: []store.Entry{{Name: reach.AttemptEntry + s.id, Value: outside.Encode(stored), TTL: s.recordLife()}}}
	if s.storeDown {
		s.role.systems.Store.Apply(change, nil)
		return store.Change{}
	}
	return change
}

// pagingTime is more than a switch takes to give up on a subscriber.
const pagingTime = 32 * time.Second

// recordLife is how long entries outlive a replica that dies before it can delete them.
func (s *search) recordLife() time.Duration {
	return max(s.policy.Timeout, s.policy.MaxTimeout) + s.policy.SecondTimeout + pagingTime
}

func (s *search) towardsCS(roamingNumber string) (*message.Message, proxy.Target) {
	request, routing := s.facts.Request.Clone(), s.call.Routing
	uri := ims.PrefixedURI(s.policy.CSPrefix, s.facts.Called, routing.Network.Domain)
	if roamingNumber != "" {
		uri = ims.PhoneURI(roamingNumber, routing.Network.Domain)
	}
	if len(s.attempts) > 1 && !s.plan.together {
		s.history.redirect(request, uri, ims.PhoneURI(s.facts.Called, routing.Network.Domain), cmp.Or(s.attempts[0].failure, 408), s.policy)
	} else {
		ims.Retarget(request, uri)
	}
	gateway := routing.Peer(s.policy.CSGateway)
	if gateway == nil {
		return request, isc.Back(s.call)
	}
	// These belong to the S-CSCF's service chain, which the call now leaves.
	request.Remove(message.Route)
	request.Remove(ims.ServedUser)
	return request, proxy.Target{Peers: []*snapshot.Peer{gateway}}
}

func (s *search) attemptOn(branch *proxy.Branch) *attempt {
	return s.attempts[slices.IndexFunc(s.attempts, func(a *attempt) bool { return a.branch == branch })]
}

func (s *search) Responded(branch *proxy.Branch, response *message.Message) {
	a := s.attemptOn(branch)
	switch status := response.Status; {
	case s.plan.timeout == 0:
	case status == 180:
		// A 183 proves nothing, since gateways send it before they page.
		a.rang = true
		if !s.policy.UntilAnswer {
			s.settle()
		}
	case status == 181 && s.policy.ForwardingFirst:
		a.rang = true
		s.settle()
	case status < 300:
	case !a.rang && slices.Contains(s.policy.UnreachableCodes, status):
		a.failure = status
		a.drop()
		s.moveOn(unreachable)
	default:
		a.stands = true
	}
}

func (s *search) settle() {
	s.settled = true
	s.StopTimer()
}

func (a *attempt) drop() {
	a.dropped = true
	if a.branch != nil {
		a.branch.Abandon()
	}
}

func (s *search) TimedOut() {
	if !s.hasIMSToClaim() {
		s.dropOpenAttempts()
	}
	s.moveOn(timedOut)
}

func (s *search) dropOpenAttempts() {
	for _, a := range s.attempts {
		if !a.stands {
			a.drop()
		}
	}
}

// hasIMSToClaim reports whether the next attempt is one that a call which CS hands back may have made.
func (s *search) hasIMSToClaim() bool {
	return len(s.attempts) == 1 && slices.Equal(s.plan.domains, csThenIMS) && !s.cameBack
}

// moveOn tries the next domain, without waiting for an attempt that has been dropped.
func (s *search) moveOn(reason *decision.Reason) {
	switch {
	case s.claiming:
	case s.hasIMSToClaim():
		s.claiming = true
		s.StopTimer()
		s.claimIMS(s.id, claim{}, func(won bool) { s.claimed(won, reason) })
	case slices.ContainsFunc(s.attempts, func(a *attempt) bool { return !a.dropped }):
	case len(s.attempts) < len(s.plan.domains) && !s.cameBack:
		s.StopTimer()
		s.try(s.plan.domains[1], reason, s.policy.SecondTimeout)
	default:
		s.giveUp(reason)
	}
}

// claimed allows for what CS has said while the store was being asked.
func (s *search) claimed(won bool, reason *decision.Reason) {
	s.claiming, s.cameBack = false, !won
	switch inCS := s.attempts[0]; {
	case inCS.stands || s.settled:
	case won:
		inCS.drop()
		s.try(snapshot.IMS, reason, s.policy.SecondTimeout)
	case inCS.dropped:
		s.giveUp(returnedFromCS)
	}
}

func (s *search) giveUp(reason *decision.Reason) {
	s.report(notReached, reason)
	s.call.Reject(480, "Temporarily Unavailable")
}

func (s *search) Ended() {
	if s.id != "" {
		s.role.systems.Store.Apply(store.Change{Key: reach.Key(s.facts.Called), Delete: []string{reach.AttemptEntry + s.id, claimEntry + s.id}}, nil)
	}
	if branch, answer := s.call.Winner(); branch != nil {
		s.role.callBegan(s.facts.Called, s.attemptOn(branch).domain, s.role.Draft(s.call.Request, branch, answer))
	}
}
