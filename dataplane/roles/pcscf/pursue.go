package pcscf

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/message"
)

// pursuit takes a request that its handset has not answered to the flow on which that handset registers next. A refresh may
// come from a new port: Linux gives it one if the replica that it lands on has sent to the old port around the load balancer.
type pursuit struct {
	proxy.Hook
	*role
	call     *proxy.Call
	request  *message.Message
	callee   registration
	branch   *proxy.Branch
	answered bool
}

func (r *role) pursue(call *proxy.Call, branch *proxy.Branch, request *message.Message, callee registration) {
	p := &pursuit{role: r, call: call, request: request, callee: callee, branch: branch}
	call.AddHooks(p)
	p.SetTimer(flowPatience)
}

func (p *pursuit) Responded(*proxy.Branch, *message.Message) {
	p.answered = true
	p.Unhook()
}

func (p *pursuit) TimedOut() {
	p.lookUpContacts(p.userKey(p.callee.user(p.call.Routing)), proxy.Await(p.call, func(contacts []listed, _ error) {
		if !p.answered {
			p.lookAmong(contacts)
		}
	}))
}

func (p *pursuit) lookAmong(contacts []listed) {
	p.SetTimer(flowPatience)
	i := slices.IndexFunc(contacts, func(c listed) bool { return c.name == p.callee.name && isSameContact(c.URI, p.callee.URI) })
	if i < 0 || contacts[i].At <= p.callee.At || contacts[i].isOn(p.callee.flow()) {
		return
	}
	p.callee.contact = contacts[i].contact
	p.branch.Abandon()
	p.branch = p.call.Forward(p.request, proxy.Target{Flow: p.callee.ownedFlow(p.call.Routing)})
}
