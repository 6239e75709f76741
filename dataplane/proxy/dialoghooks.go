package proxy

import (
	"slices"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// dialogHook is one step that a later request takes before it is forwarded.
type dialogHook struct {
	// role is nil for the check of an untrusted end's target.
	role   Role
	label  string
	dialog Dialog
	from   endTarget
}

type dialogHooks []dialogHook

// appendHooks lists the steps in the order of the Route set.
func (entries ownRoute) appendHooks(hooks dialogHooks, call *Call) dialogHooks {
	for i := range entries {
		entry := &entries[i]
		if i > 0 && entry.token == entries[i-1].token {
			continue // where the two sides reach us differently, a role has two entries
		}
		from, to := entry.sides(entry.fromCaller)
		if from.untrusted {
			hooks = append(hooks, dialogHook{from: from.endTarget})
		}
		dialog := Dialog{FromCaller: entry.fromCaller, Flow: from.flow}
		if to.hasFlow() && !call.Request.Has(message.Route) {
			dialog.Flow, dialog.ToFlow = to.flow, true
		}
		switch role := call.core.policy.Roles[entry.role]; role.(type) {
		case DialogRole, DialogFollower, RefreshFollower, DialogEditor:
			hooks = append(hooks, dialogHook{role: role, label: entry.role, dialog: dialog})
		}
	}
	return hooks
}

func (h *dialogHook) run(call *Call) {
	if h.role == nil {
		call.core.refreshes.checkTarget(call, h.from)
		return
	}
	call.role = h.label
	if _, forgets := h.role.(forgetful); !forgets {
		call.reuse = false
	}
	if role, is := h.role.(DialogRole); is {
		call.coreAlone = false
		role.RouteInDialog(call, h.dialog)
	}
	if role, is := h.role.(DialogFollower); is && !call.closed && call.Request.Method == message.Bye {
		role.DialogEnded(call.Request)
	}
	if role, is := h.role.(RefreshFollower); is && !call.closed && (call.Request.Method == message.Invite || call.Request.Method == "UPDATE") {
		accepted := role.Refreshing(call.Request)
		call.OnRelay(func(response *message.Message) {
			if response.Status/100 == 2 {
				accepted(response)
			}
		})
	}
	if role, is := h.role.(DialogEditor); is && !call.closed {
		call.coreAlone = false
		role.EditInDialog(call, h.dialog.FromCaller)
	}
}

// run forwards the request, unless a hook deals with it.
func (hooks dialogHooks) run(call *Call, to Target) {
	last := call.role // each hook decides in its own role's name, and the request leaves in the last one's
	for i := 0; i < len(hooks) && !call.closed; i++ {
		hooks[i].run(call)
		if call.hold.isOn() {
			rest, target := slices.Clone(hooks[i+1:]), to // so that only a call that is held puts them on the heap
			call.hold.resumeWith(call.Request, func() {
				call.role = last
				rest.run(call, target)
			})
			return
		}
	}
	call.role = last
	if call.closed {
		return
	}
	if hangingUp := call.core.policy.HangingUp; hangingUp != nil && call.Request.Method == message.Bye {
		hangingUp(call)
	}
	if len(call.branches) > 0 {
		return
	}
	b := call.Forward(call.Request, to)
	if call.server == nil && b.attempt != nil && !b.attempt.hasSpareHop {
		call.core.finished.add(call) // an ACK is over once it has been sent
	}
}
