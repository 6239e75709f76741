package pcscf

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/message"
)

// followCaller sends a call's final response to the flow on which its caller has registered since placing it, if there is one.
func (r *role) followCaller(call *proxy.Call, who *registration) {
	key, placedOn := r.userKey(who.user(call.Routing)), who.flow()
	caller, placedAt := listed{who.contact, who.name}, r.host.Time().UnixMilli()
	call.OnRelay(func(response *message.Message) {
		if response.Status < 200 {
			return
		}
		r.lookUpContacts(key, proxy.Hold(call, func(contacts []listed, _ error) {
			i := slices.IndexFunc(contacts, func(c listed) bool {
				// A device's other reg-id is a flow beside this one, and does not replace it.
				return c.At > placedAt && (c.name == caller.name || c.Device == caller.Device && !c.Device.hasInstance())
			})
			if i >= 0 && !contacts[i].isOn(placedOn) {
				call.RespondOn(contacts[i].flow())
			}
		}))
	})
}
