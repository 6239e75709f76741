// Package vcscf is the visited network's end of roaming loopback, which 3GPP calls the TRF. It takes a
// roamer's call back from their home network, and routes it onward from here.
package vcscf

import (
	"time"

	"golang.org/x/time/rate"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// name is the user part of the URIs that address this role.
const name = "vcscf"

// New returns the role.
func New() proxy.Role { return &role{caps: map[string]*rate.Limiter{}} }

type role struct {
	// caps are by agreement, and outlive snapshots so that a routing change does not refill them.
	caps map[string]*rate.Limiter
}

// refusal is a decision not to route a call.
type refusal struct {
	reason string
	status int
	phrase string
}

func forbid(reason, phrase string) *refusal { return &refusal{reason, 403, phrase} }

func (r *role) Route(call *proxy.Call) {
	agreement, called, refused := admit(call)
	var route destination
	if refused == nil {
		route, refused = choose(call.Request, called, agreement, call.Routing)
	}
	if refused == nil && !route.emergency && !r.withinCap(agreement, call.Now()) {
		// With Retry-After, the partner would stop sending to us altogether (RFC 3261 §21.5.4).
		refused = &refusal{"over_call_rate", 503, "Agreed Call Rate Exceeded"}
	}
	decision := proxy.Decision{}
	if agreement != nil {
		decision.Resource = agreement.Name
	}
	if refused != nil {
		decision.Outcome, decision.Reason = "refused", refused.reason
		call.Report(decision)
		call.Reject(refused.status, refused.phrase)
		return
	}
	decision.Outcome, decision.Reason = outcomes[route.peers[0].Type], route.reason
	call.Report(decision)
	forward(call, agreement, route)
}

var outcomes = map[snapshot.PeerType]string{
	snapshot.ICSCF: "to_icscf", snapshot.SCSCF: "to_scscf", snapshot.IBCF: "to_ibcf", snapshot.MGCF: "to_mgcf", snapshot.AS: "to_as",
}

func forward(call *proxy.Call, agreement *snapshot.Agreement, route destination) {
	request := call.Request.Clone()
	header, value := ims.FeatureCaps, "*;"+ims.LoopbackIndicator
	if agreement.Dialect == snapshot.RequestURISwap {
		header, value = agreement.SwapHeader, "<"+request.URI+">"
		request.Remove(ims.CalledPartyID)
	}
	call.EditResponse = func(response *message.Message) {
		if response.Status < 300 {
			response.Prepend(header, value)
		}
	}
	request.URI = route.uri
	// The partner chooses neither our next hop nor whose services our core runs.
	request.Remove(message.Route)
	request.Remove(ims.ServedUser)
	ims.RemoveLoopbackMarks(request, call.Routing)
	call.Forward(request, proxy.Target{Peers: route.peers})
}

func (r *role) withinCap(agreement *snapshot.Agreement, now time.Duration) bool {
	perSecond := agreement.MaxCallsPerSecond
	if perSecond == 0 {
		return true
	}
	limiter := r.caps[agreement.Name]
	if limiter == nil || limiter.Burst() != perSecond {
		limiter = rate.NewLimiter(rate.Limit(perSecond), perSecond)
		r.caps[agreement.Name] = limiter
	}
	return limiter.AllowN(time.Unix(0, int64(now)), 1)
}
