package pcscf

import (
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// comesFrom names the flow of a caller's registration. A large request's own connection may close before it is answered.
func comesFrom(call *proxy.Call, flow proxy.Flow) {
	call.Source().ComesFrom(flow)
	if flow.Protocol != call.Flow().Protocol {
		call.Source().FallBackTo(flow)
	}
}

// followCaller sends a call's final response to the flow on which its caller has registered since placing it, if there is one.
func (r *role) followCaller(call *proxy.Call, who *registration) {
	key, caller := r.userKey(who.user(call.Routing)), listed{who.contact, who.name}
	caller.At = r.host.Time().UnixMilli()
	call.OnRelay(func(response *message.Message) {
		if response.Status < 200 {
			return
		}
		r.lookUpContacts(key, proxy.Hold(call, func(contacts []listed, _ error) {
			if moved, has := newFlowOf(caller, contacts); has {
				call.Source().RespondOn(moved.flow())
			}
		}))
	})
}
