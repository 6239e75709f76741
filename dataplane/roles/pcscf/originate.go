package pcscf

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/message"
)

const preferredIdentity = "P-Preferred-Identity"

// caller is a registered handset, with the identity that it is using.
type caller struct {
	registration
	identity string
}

// lookUp finds the registrations on a flow. A borrowed identity ends with the registration that it was lent to.
func (r *role) lookUp(call *proxy.Call, key string, then func([]registration, error)) {
	r.systems.Store.Apply(store.Change{Key: key}, proxy.Await(call, func(entries []store.Entry, err error) {
		var own, borrowed []registration
		for _, entry := range entries {
			record, known := outside.Decode[registration](entry.Value)
			switch record.left = entry.TTL; {
			case !known || len(record.Identities) == 0:
			case record.Lender == "":
				own = append(own, record)
			case slices.ContainsFunc(entries, func(owner store.Entry) bool { return owner.Name == record.Owner }):
				borrowed = append(borrowed, record)
			}
		}
		then(append(own, borrowed...), err)
	}))
}

func (r *role) originate(call *proxy.Call, target message.URI) {
	r.lookUp(call, flowKey(call), func(registrations []registration, err error) {
		if err != nil {
			storeFailed(call)
			return
		}
		if len(registrations) == 0 {
			refuse(call, "not_registered", 403, "Not Registered")
			return
		}
		who, honest := identify(call.Request, registrations, call.Routing)
		if !honest {
			call.Host().Log().Info("refused a handset that used another's identity", "user", ims.Masked(who.Registered), "remote", call.Flow().Remote)
			refuse(call, "forged_identity", 403, "Identity Is Not Registered")
			return
		}
		r.routeFor(call, who, target)
	})
}

func (r *role) routeFor(call *proxy.Call, who caller, target message.URI) {
	h, agreed := homeOf(who.Home, call.Routing)
	switch {
	case !agreed:
		refuse(call, "no_agreement", 403, "No Roaming Agreement")
		return
	case call.Request.Method == message.Options && target.User == "" && call.IsOurs(target):
		call.Reject(200, "OK") // a keep-alive
		return
	case isDiscovery(call.Request, target, call.Routing):
		response := call.Response(200, "OK")
		listServices(response, call, &who.registration)
		call.Respond(response)
		return
	case h.agreement == nil && call.Routing.HasRoutingPrefix(ims.ReadNumber(target).Dialled):
		refuse(call, "internal_prefix", 403, "Routing Prefixes Cannot Be Dialled")
		return
	}
	request := fromHandset(call)
	request.Append(ims.AssertedIdentity, "<"+who.identity+">")
	if w := wishOf(call, &who.registration, target); w.way != "" {
		if isOpen(w.service, &who.registration, call.Routing) {
			toService(call, request, w)
		} else {
			refuseBypass(call)
		}
		return
	}
	h.offerLoopback(call, request)
	for _, route := range slices.Backward(who.ServiceRoute) {
		request.Prepend(message.Route, route)
	}
	call.Report(proxy.Decision{Outcome: "to_home", Reason: "service_route", Resource: h.resource()})
	h.send(call, request)
}

// identify picks the identity to assert. It is not honest if the request claims one that the flow lacks.
func identify(request *message.Message, registrations []registration, routing *snapshot.Snapshot) (who caller, honest bool) {
	claims := append(slices.Collect(request.Values(preferredIdentity)), request.Get(message.From))
	who, honest = caller{registration: registrations[0]}, true
	for _, claim := range claims {
		address, _ := message.ParseAddress(claim)
		if isAnonymous(address.URI) {
			continue
		}
		found := find(address.URI, registrations, routing)
		if honest = honest && found.identity != ""; who.identity == "" && honest {
			who = found
		}
	}
	who.identity = cmp.Or(who.identity, who.Identities[0])
	return who, honest
}

func isAnonymous(uri message.URI) bool {
	return strings.EqualFold(uri.Host, "anonymous.invalid") || strings.EqualFold(uri.User, "anonymous")
}

func find(claimed message.URI, registrations []registration, routing *snapshot.Snapshot) caller {
	plain, id := ims.PlainURI(claimed), ims.UserID(claimed, routing)
	for _, record := range registrations {
		if slices.Contains(record.Identities, plain) {
			return caller{record, plain}
		}
		for _, identity := range record.Identities {
			if uri, _ := message.ParseURI(identity); ims.UserID(uri, routing) == id {
				return caller{record, identity}
			}
		}
		if record.Registered == plain {
			return caller{record, record.Identities[0]}
		}
	}
	return caller{}
}

// emergencyPatience is how long an emergency call waits to learn who is calling.
const emergencyPatience = 200 * time.Millisecond

// emergencyCall goes to the local emergency peer whoever makes it, and whether or not the store answers.
type emergencyCall struct {
	proxy.Hook
	call *proxy.Call
	sent bool
}

func (r *role) emergency(call *proxy.Call) {
	if len(call.Routing.EmergencyPeers()) == 0 {
		call.Host().Log().Error(nil, "an emergency call failed: no SIPPeer has emergency: true")
		// The handset then tries the circuit-switched network (3GPP TS 24.229 §5.2.10.5).
		call.Report(proxy.Decision{Outcome: "refused", Reason: "no_emergency_peer"})
		call.Respond(ims.RedialAsEmergency(call.Response(380, "Alternative Service"), call.Host().URI(name)))
		return
	}
	e := &emergencyCall{call: call}
	call.AddHooks(e)
	e.SetTimer(emergencyPatience)
	r.lookUp(call, flowKey(call), func(registrations []registration, _ error) { e.send(registrations) })
}

func (e *emergencyCall) TimedOut() { e.send(nil) }

func (e *emergencyCall) send(registrations []registration) {
	if e.sent {
		return
	}
	e.sent = true
	request, reason := fromHandset(e.call), "unregistered"
	if len(registrations) > 0 {
		who, _ := identify(e.call.Request, registrations, e.call.Routing)
		if who.Lender != "" {
			who = caller{registrations[0], registrations[0].Identities[0]} // nobody could call a borrowed identity back
		}
		reason = "registered"
		request.Append(ims.AssertedIdentity, "<"+who.identity+">")
		ims.AssertNumber(request, who.Identities)
	}
	e.call.Report(proxy.Decision{Outcome: "to_emergency", Reason: reason})
	e.call.Forward(request, proxy.Target{Peers: e.call.Routing.EmergencyPeers()})
}
