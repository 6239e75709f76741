// Package ibas is the intelligent breakout application server. It sends chosen calls out of IMS through the
// circuit-switched gateway, and never one that would then come back for ever.
package ibas

import (
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/internal/message"
)

// New returns the role.
func New(systems *outside.Systems) proxy.Role { return role{systems} }

type role struct{ systems *outside.Systems }

func (role) Route(call *proxy.Call) {
	if !isc.Admit(call) {
		return
	}
	request, routing := call.Request.Clone(), call.Routing
	if isc.RemoveCallingPrefix(request, routing) {
		// A response must echo the From of its request (RFC 3261 §8.2.6.2).
		from := call.Request.Get(message.From)
		call.EditResponse = func(response *message.Message) { response.Set(message.From, from) }
	}
	facts := isc.Read(request, call.Entry, routing)
	verdict := decide(&facts, isc.ReadSigns(&facts, call, routing), routing)
	call.Report(verdict.Decision)
	if verdict.prefix != "" {
		ims.Retarget(request, ims.PrefixedURI(verdict.prefix, facts.Called, routing.Network.Domain))
	}
	back := isc.Back(call)
	back.LeaveDialog = verdict.leaveDialog
	call.Forward(request, back)
}
