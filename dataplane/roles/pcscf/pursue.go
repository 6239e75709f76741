package pcscf

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// pursuit takes a request that its handset has not answered, or its CANCEL, to the flow on which that handset registers next. A refresh
// may come from a new port: Linux gives it one if the replica that it lands on has sent to the old port around the load balancer.
type pursuit struct {
	proxy.Hook
	*role
	call    *proxy.Call
	request *message.Message
	callee  registration
	branch  *proxy.Branch
	// status is that of the handset's latest response.
	status int
}

func (r *role) pursue(call *proxy.Call, branch *proxy.Branch, request *message.Message, callee registration) {
	p := &pursuit{role: r, call: call, request: request, callee: callee, branch: branch}
	call.AddHooks(p)
	if callee.Refresh != nil {
		p.SetTimer(flowPatience)
	}
}

func (p *pursuit) Responded(_ *proxy.Branch, response *message.Message) {
	p.status = response.Status
	p.StopTimer()
}

func (p *pursuit) key() string { return p.userKey(p.callee.user(p.call.Routing)) }

func (p *pursuit) TimedOut() {
	p.lookUpContacts(p.key(), proxy.Await(p.call, func(contacts []listed, _ error) {
		if p.status != 0 {
			return
		}
		p.SetTimer(flowPatience)
		// The request is addressed to the contact that it had.
		if moved, has := p.movedAmong(contacts); has && isSameContact(moved.URI, p.callee.URI) {
			p.callee.contact = moved
			p.branch.Abandon()
			p.branch = p.call.Forward(p.request, proxy.Target{Flow: p.callee.ownedFlow(p.call.Routing)})
		}
	}))
}

// Ended stops a handset that has moved from ringing on.
func (p *pursuit) Ended() {
	if p.status >= 200 {
		return
	}
	p.lookUpContacts(p.key(), proxy.Then(p.host, func(contacts []listed, _ error) {
		if moved, has := p.movedAmong(contacts); has {
			p.branch.CancelOn(moved.flow())
		}
	}))
}

func (p *pursuit) movedAmong(contacts []listed) (moved contact, has bool) {
	return newFlowOf(listed{p.callee.contact, p.callee.name}, contacts)
}

// newFlowOf finds a contact among its user's, if it has since registered on another flow.
func newFlowOf(old listed, contacts []listed) (moved contact, has bool) {
	i := slices.IndexFunc(contacts, func(c listed) bool {
		// A device's other reg-id is a flow beside this one, and does not replace it.
		return c.At > old.At && (c.name == old.name || c.Device == old.Device && !c.Device.hasInstance())
	})
	if i < 0 || contacts[i].isOn(old.flow()) {
		return moved, false
	}
	return contacts[i].contact, true
}
