package neds

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// search follows one call from domain to domain.
type search struct {
	role    *role
	call    *proxy.Call
	plan    plan
	called  string
	parties parties

	// domain is the one that the attempt is in.
	domain  domain
	attempt *proxy.Branch
	rang    bool
	// triedIMS is also set when CS has handed the call back and it was tried there.
	triedIMS bool
	cameBack bool
}

func (s *search) try(in domain, reason string) {
	call, policy := s.call, s.plan.policy
	call.Report(s.plan.decision(string(in), reason))
	s.domain, s.rang = in, false
	request, target := call.Request, isc.Back(call)
	if in == inIMS {
		s.triedIMS = true
	} else {
		s.role.remember(s)
		request = request.Clone()
		ims.Retarget(request, ims.PrefixedURI(policy.CSPrefix, s.called, call.Routing.Network.Domain))
		if gateway := call.Routing.Peer(policy.CSGateway); gateway != nil {
			// These belong to the S-CSCF's service chain, which the call now leaves.
			request.Remove(message.Route)
			request.Remove(ims.ServedUser)
			target = proxy.Target{Peers: []*snapshot.Peer{gateway}}
		}
	}
	s.attempt = call.Forward(request, target)
	switch {
	case s.plan.second == "":
	case in == s.plan.first:
		call.SetTimer(policy.Timeout)
	default:
		call.SetTimer(policy.SecondTimeout)
	}
}

func (s *search) Responded(_ *proxy.Branch, response *message.Message) {
	switch {
	case s.plan.second == "":
	case response.Status == 180:
		// A 183 proves nothing, since gateways send it before they page.
		if s.rang = true; !s.plan.policy.UntilAnswer {
			s.call.StopTimer()
		}
	case !s.rang && slices.Contains(s.plan.policy.UnreachableCodes, response.Status):
		s.moveOn("unreachable")
	}
}

func (s *search) TimedOut() { s.moveOn("timeout") }

func (s *search) Ended() {
	if s.domain == inCS {
		s.role.forget(s)
	}
}

// moveOn gives up on the current domain without waiting for it.
func (s *search) moveOn(reason string) {
	s.attempt.Abandon()
	if s.domain == s.plan.second || s.plan.second == inIMS && s.triedIMS {
		s.call.Report(s.plan.decision("not_reached", reason))
		s.call.Reject(480, "Temporarily Unavailable")
		return
	}
	s.Ended()
	s.try(s.plan.second, reason)
}

// returned routes the call that CS has handed back. Sending it to CS again would loop, and so would trying
// IMS twice.
func (s *search) returned(back *proxy.Call) {
	s.cameBack = true
	s.call.StopTimer()
	if s.triedIMS || s.plan.policy.Order == snapshot.CSOnly {
		back.Report(s.plan.decision("not_reached", "returned_from_cs"))
		back.Reject(480, "Temporarily Unavailable")
		return
	}
	s.triedIMS = true
	// It is this search's second attempt, and is timed as one.
	inner := &search{role: s.role, call: back, plan: s.plan, called: s.called}
	back.Watcher = inner
	inner.try(inIMS, "returned_from_cs")
}
