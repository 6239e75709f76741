// Package hlr tells a gateway switch where to send a call for a subscriber: into IMS, or to where the
// operator's own register has them in the circuit-switched network.
package hlr

import (
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/internal/reach"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/ss7"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
)

// Role takes questions over SS7, and over SIP the registrations and calls that go with them.
type Role interface {
	proxy.Role
	ss7.Register
}

// Registrar says whether our own S-CSCF has a contact for a number.
type Registrar func(records store.Store, number string, now time.Time, done func(bool, error))

// New returns the role. A question is no SIP request, so its decision goes to the observer directly.
func New(systems *outside.Systems, observer proxy.Observer, registrar Registrar) Role {
	return &role{systems: systems, observer: observer, registrar: registrar}
}

type role struct {
	systems   *outside.Systems
	observer  proxy.Observer
	registrar Registrar
	host      proxy.Host
}

func (r *role) Start(host proxy.Host) { r.host = host }

func (r *role) Ask(question gsmmap.Question, done func(gsmmap.Answer, error)) {
	e := &enquiry{role: r, question: question, done: done}
	r.host.Post(e.begin)
}

// Claims reports whether a request is from a gateway, for an IMS routing number.
func Claims(call *proxy.Call) bool { return call.IsFrom(snapshot.MGCF) && subscriberOf(call) != "" }

func subscriberOf(call *proxy.Call) string {
	target, _ := message.ParseURI(call.Request.URI)
	return isc.BehindIMSPrefix(ims.ReadNumber(target).Dialled, call.Routing)
}

func (r *role) Route(call *proxy.Call) {
	switch {
	case Claims(call):
		number := subscriberOf(call)
		isc.TakeFromGateway(call, number, isc.TakenBack.By(call.Routing.ProfileOf(number), isc.IMSRoutingNumber))
	case call.Request.Method == message.Register && call.IsFrom(snapshot.SCSCF):
		reach.NoteRegistration(call, r.systems.Store)
		isc.Admit(call)
	default:
		call.Report(decision.Refused.Because(noRoutingNumber))
		call.Reject(404, "Not an IMS Routing Number from a Gateway")
	}
}
