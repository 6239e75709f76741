// Package pcscf is the handsets' way in. It ties each registration to the flow that it came on, asserts the
// identity of whatever comes on that flow later, and reaches the handset there.
package pcscf

import (
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/cscf"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/digest"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const name = "pcscf"

// New returns the role.
func New(systems *outside.Systems) proxy.Role {
	return &role{systems: systems, keepers: map[string]*keeper{}}
}

type role struct {
	systems *outside.Systems
	host    proxy.Host
	// keepers are by flow.
	keepers map[string]*keeper
	// allRefreshedBy is when the last short expiry that this process has given runs out.
	allRefreshedBy time.Time
	// leavingAt is zero until the process hands its handsets over.
	leavingAt time.Time
}

// Start implements proxy.Resident.
func (r *role) Start(host proxy.Host) { r.host = host }

func (r *role) Route(call *proxy.Call) {
	target, _ := message.ParseURI(call.Request.URI)
	switch {
	case len(call.Senders) > 0:
		r.terminate(call)
	case call.Request.HasValue("Require", "sec-agree"):
		call.Report(decision.Refused.Because(secAgree))
		refusal := call.Response(420, "Bad Extension")
		refusal.Append("Unsupported", "sec-agree")
		call.Respond(refusal)
	case call.Request.Method == message.Register:
		r.register(call, target)
	case ims.IsEmergency(target, &call.Routing.Network.DialPlan):
		r.emergency(call)
	default:
		r.originate(call, target)
	}
}

func reject(call *proxy.Call, reason *decision.Reason, status int, phrase string) {
	call.Report(decision.Refused.Because(reason))
	call.Reject(status, phrase)
}

func storeFailed(call *proxy.Call) {
	call.Report(decision.Refused.Because(storeDown))
	call.Respond(ims.RetryLater(call.Response(500, "Registrations Are Unavailable")))
}

// fromHandset returns a handset's request less all that only the network may say, with a charging vector.
func fromHandset(call *proxy.Call) *message.Message {
	request := call.Request.Clone()
	for _, header := range [...]string{message.Route, message.RecordRoute, message.Path, ims.VisitedNetworkID, ims.CalledPartyID, ims.PreferredIdentity} {
		request.Remove(header)
	}
	request.Remove(call.Routing.BypassHeader())
	if credentials := digest.CredentialsIn(request, proxyAuthorization, call.Routing.Network.Domain); isOurChallenge(call, &credentials) {
		request.Remove(proxyAuthorization)
	}
	ims.RemoveGatewayHeaders(request, call.Routing)
	ims.ChargeAs(request, call.Routing.Network.Domain, call.Host().NewID)
	return request
}

// home is a handset's own network: ours, or the partner's in an agreement.
type home struct{ agreement *snapshot.Agreement }

// homeOf finds the network that owns a domain. Empty means ours.
func homeOf(domain string, routing *snapshot.Snapshot) (home, bool) {
	if domain == "" {
		return home{}, true
	}
	agreement := routing.AgreementForDomain(domain)
	return home{agreement}, agreement != nil && !agreement.Excluded && routing.Peer(agreement.Peer) != nil
}

func (h home) domain() string {
	if h.agreement == nil {
		return ""
	}
	return h.agreement.Domain
}

func (h home) resource() string {
	if h.agreement == nil {
		return ""
	}
	return h.agreement.Name
}

// send forwards a request along the Route set that it has, or else to the network's front door.
func (h home) send(call *proxy.Call, request *message.Message) {
	routing := call.Routing
	switch {
	case h.agreement != nil:
		// Whatever Service-Route a partner hands out, it leads nowhere but to that partner.
		call.Forward(request, proxy.Target{Peers: []*snapshot.Peer{routing.Peer(h.agreement.Peer)}, FollowRoute: true})
	case request.Has(message.Route):
		call.Forward(request, proxy.Target{Accept: isInOurCore})
	default:
		cscf.Enter(call, request)
	}
}

func isInOurCore(peer *snapshot.Peer) bool {
	return peer.Type == snapshot.SCSCF || peer.Type == snapshot.ICSCF
}

// offerLoopback offers a roamer's home our V-CSCF, where the agreement has loopback.
func (h home) offerLoopback(call *proxy.Call, request *message.Message) {
	if h.agreement == nil || !h.agreement.InboundLoopback {
		return
	}
	uri := h.agreement.VCSCF
	if uri == "" && call.Routing.Plays(snapshot.VCSCF) {
		uri = call.Host().URI("vcscf")
	}
	if uri == "" {
		return
	}
	if h.agreement.RequireOffer {
		uri += ";" + ims.OfferProof + "=" + cscf.ProveOffer(call.Host(), request, h.agreement.Domain)
	}
	ims.OfferVCSCF(request, h.agreement, uri)
}

// isSender reports whether a request comes from this network.
func (h home) isSender(call *proxy.Call) bool {
	if h.agreement == nil {
		return call.IsFrom(snapshot.SCSCF)
	}
	return slices.Contains(call.Senders, call.Routing.Peer(h.agreement.Peer))
}
