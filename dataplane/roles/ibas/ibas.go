// Package ibas is the intelligent breakout application server. It sends chosen calls out of IMS through the
// circuit-switched gateway, takes them back, and never sends one that would then come back for ever.
package ibas

import (
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// New returns the role.
func New(systems *outside.Systems) proxy.Role { return role{systems} }

type role struct{ systems *outside.Systems }

// ForgetsRequests lets the core use their memory again.
func (role) ForgetsRequests() {}

func (r role) Route(call *proxy.Call) {
	if Claims(call) {
		r.breakIn(call)
		return
	}
	if !isc.Admit(call) {
		return
	}
	request := withoutCallingPrefix(call)
	facts := isc.Read(request, call.Entry, call.Routing)
	b := &breakout{systems: r.systems, call: call, facts: facts}
	b.begin(decide(&b.facts, call, call.Routing))
}

// withoutCallingPrefix returns a copy of the call's request, to be forwarded.
func withoutCallingPrefix(call *proxy.Call) *message.Message {
	request := call.Request.Clone()
	if isc.RemoveCallingPrefix(request, call.Routing) {
		// A response must echo the From of its request (RFC 3261 §8.2.6.2).
		from := call.Request.Get(message.From)
		call.OnRelay(func(response *message.Message) { response.Set(message.From, from) })
	}
	return request
}
