package neds

import (
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// domain is a network in which a subscriber can be tried. Its value is the outcome that is reported.
type domain string

const (
	inIMS domain = "try_ims"
	inCS  domain = "try_cs"
)

// plan is where a subscriber will be tried.
type plan struct {
	policy *snapshot.SelectionPolicy
	// second is empty when there is only one domain to try.
	first, second domain
	reason        string
}

func (p plan) decision(outcome, reason string) proxy.Decision {
	decision := proxy.Decision{Outcome: outcome, Reason: reason}
	if p.policy != nil {
		decision.Resource = p.policy.Name
	}
	return decision
}

func decide(facts *isc.Facts, routing *snapshot.Snapshot) plan {
	switch {
	case facts.Emergency:
		return plan{first: inIMS, reason: "emergency"}
	case facts.Leg == snapshot.Originating:
		return plan{first: inIMS, reason: "originating"}
	case facts.Prefixed:
		return plan{first: inIMS, reason: "already_prefixed"}
	case facts.Called == "":
		return plan{first: inIMS, reason: "no_number"}
	}
	for i := range routing.Selections {
		if policy := &routing.Selections[i]; facts.Selects(policy.CalledPrefixes, policy.Profiles, policy.Services) {
			return follow(policy, facts)
		}
	}
	return plan{first: inIMS, reason: "no_policy"}
}

func follow(policy *snapshot.SelectionPolicy, facts *isc.Facts) plan {
	p := plan{policy: policy, first: inIMS, reason: "policy"}
	if !facts.FitsCS() && (facts.Service != snapshot.Video || !policy.CSVideo) {
		p.reason = "not_for_cs"
		return p
	}
	switch policy.Order {
	case snapshot.IMSThenCS:
		p.second = inCS
	case snapshot.CSThenIMS:
		p.first, p.second = inCS, inIMS
	case snapshot.CSOnly:
		p.first = inCS
	case snapshot.IMSOnly:
	}
	if p.second != "" && forbidsForking(facts.Request) {
		p.second, p.reason = "", "no_fork"
	}
	return p
}

func forbidsForking(request *message.Message) bool {
	return request.HasValue("Request-Disposition", "no-fork")
}
