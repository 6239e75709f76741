package scscf

import (
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// takeIn handles a request from another network. It may be for one of our subscribers, and for nobody else.
func (t task) takeIn() {
	request := t.call.Request.Clone()
	request.Remove(message.Route)
	target, _ := message.ParseURI(request.URI)
	vector, domain := request.Get(ims.ChargingVector), t.routing.Network.Domain
	t.call.OnRelay(func(response *message.Message) { ims.ChargeBack(response, vector, domain) })
	// Whoever sent it has dealt with portability, and the HSS may know numbers that the dial plan does not.
	if t.routing.IsHomeNumber(ims.NumberOf(target, t.routing)) || t.isOwn(target) || t.systems.HSS != nil {
		t.terminate(request, target)
	} else {
		t.refuse("no_transit", 404, "Not Our Subscriber")
	}
}

// terminate begins the terminating leg.
func (t task) terminate(request *message.Message, target message.URI) {
	request.Remove(ims.ServedUser)
	request.Remove(ims.DelegatedService)
	ims.RemoveLoopbackMarks(request, t.routing)
	t.load(target, request, false, func(u *user, err error) {
		switch {
		case err != nil:
			t.fail(u.public, err, 404)
		case u.barred || len(u.identities) == 0:
			t.refuse("barred", 404, "Not Found")
		case u.isRegistered():
			t.start(request, u, place{Case: snapshot.TerminatingRegistered})
		default:
			t.start(request, u, place{Case: snapshot.TerminatingUnregistered})
		}
	})
}

// deliver forks a request to the user's contacts.
func (s *session) deliver() {
	if !s.user.isRegistered() {
		s.refuse("not_registered", 480, "Not Registered")
		return
	}
	s.report("to_contacts", "registered", s.user.resource())
	s.request.Set(ims.CalledPartyID, "<"+s.request.URI+">")
	s.call.OnRelay(func(response *message.Message) {
		if response.Status == 430 {
			response.Status, response.Reason = 480, "Temporarily Unavailable" // RFC 5626 §11.5
		}
	})
	for _, b := range s.user.bindings {
		request := s.request.Clone()
		request.URI = b.URI
		for _, path := range b.Path {
			request.Append(message.Route, path)
		}
		s.call.Forward(request, s.towards(b))
	}
}

// towards keeps a Path from leading anywhere but back to where the REGISTER came from, or to a P-CSCF.
func (t task) towards(b binding) proxy.Target {
	sender := t.routing.Peer(b.Peer)
	if sender != nil && sender.Type != snapshot.ICSCF && (sender.Type != snapshot.PCSCF || len(b.Path) == 0) {
		return proxy.Target{Peers: []*snapshot.Peer{sender}}
	}
	return proxy.Target{Accept: t.mayRegister}
}
