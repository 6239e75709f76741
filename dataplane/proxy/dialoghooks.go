package proxy

import "github.com/tandem-ims/tandem/internal/wire/message"

// dialogHook is one step that a later request takes before it is forwarded.
type dialogHook struct {
	// role is nil for the check of an untrusted end's target.
	role   Role
	dialog Dialog
	from   endTarget
}

// dialogHooks lists the steps in the order of the Route set.
func (call *Call) dialogHooks(entries []ownEntry) (hooks []dialogHook) {
	for i := range entries {
		entry := &entries[i]
		if i > 0 && entry.token == entries[i-1].token {
			continue // where the two sides reach us differently, a role has two entries
		}
		from, to := entry.sides(entry.fromCaller)
		if from.untrusted {
			hooks = append(hooks, dialogHook{from: from.endTarget})
		}
		dialog := Dialog{FromCaller: entry.fromCaller, Handset: from.flow}
		if to.isHandset() && !call.Request.Has(message.Route) {
			dialog.Handset, dialog.ToHandset = to.flow, true
		}
		switch role := call.core.policy.Roles[entry.role]; role.(type) {
		case DialogRole, DialogFollower, DialogEditor:
			hooks = append(hooks, dialogHook{role: role, dialog: dialog})
		}
	}
	return hooks
}

func (h *dialogHook) run(call *Call) {
	if h.role == nil {
		call.checkTarget(h.from)
		return
	}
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
	if role, is := h.role.(DialogEditor); is && !call.closed {
		call.coreAlone = false
		role.EditInDialog(call, h.dialog.FromCaller)
	}
}

func (call *Call) runDialogHooks(hooks []dialogHook, to Target) {
	for i := 0; i < len(hooks) && !call.closed; i++ {
		hooks[i].run(call)
		if call.isHeld() {
			rest, target := hooks[i+1:], to
			call.resumeWith(call.Request, func() { call.runDialogHooks(rest, target) })
			return
		}
	}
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
		call.leaveOver() // an ACK is over once it has been sent
	}
}
