package proxy

import (
	"strconv"

	"github.com/tandem-ims/tandem/internal/message"
)

// Targets remembers the target refreshes of dialogs that have an untrusted end, since a token names only the first target.
type Targets interface {
	// Set and Forget never wait.
	Set(dialog, side, target string)
	Forget(dialog string, sides ...string)
	// Get calls done once, from any goroutine. The target is empty if none was set.
	Get(dialog, side string, done func(target string, err error))
}

func sideName(caller bool) string {
	if caller {
		return "caller"
	}
	return "callee"
}

func (d digest) String() string { return strconv.FormatUint(uint64(d), 36) }

func dialogName(m *message.Message, fromCaller bool) string {
	callerTag := m.FromTag
	if !fromCaller {
		callerTag = m.ToTag
	}
	return digestOf([]byte(m.CallID + " " + callerTag)).String()
}

// noteTarget remembers the Contact of a message that is on its way to an untrusted end, unless its token names it.
func (call *Call) noteTarget(m *message.Message, fromCaller, toCaller bool, named digest) {
	contact, _ := message.ParseAddress(m.First(message.Contact))
	if target := digestOfTarget(contact.URI); target != 0 && target != named && call.core.policy.Targets != nil {
		call.core.policy.Targets.Set(dialogName(m, fromCaller), sideName(toCaller), target.String())
	}
}

// noteFirstTarget is for a caller who keeps the Route set of an early response, and takes the target of a later one.
func (call *Call) noteFirstTarget(caller *end, response *message.Message) {
	switch {
	case !caller.untrusted:
	case !call.hasTarget:
		call.hasTarget, call.firstTarget = true, caller.target
	default:
		call.noteTarget(response, true, true, call.firstTarget)
	}
}

// followTargets keeps up with a dialog that has an untrusted end.
func (call *Call) followTargets(from, to *end) {
	targets, request, fromCaller := call.core.policy.Targets, call.Request, call.fromCaller
	if targets == nil || !from.untrusted && !to.untrusted {
		return
	}
	switch request.Method {
	case message.Bye:
		targets.Forget(dialogName(request, fromCaller), sideName(true), sideName(false))
	case message.Invite, "UPDATE", message.Subscribe, message.Notify, message.Refer:
		if to.untrusted {
			call.noteTarget(request, fromCaller, !fromCaller, to.target)
		}
		if named := from.target; from.untrusted {
			call.OnRelay(func(response *message.Message) {
				if response.Status < 300 {
					call.noteTarget(response, fromCaller, fromCaller, named)
				}
			})
		}
	}
}

// checkTarget holds a request that a lax neighbour could take for a new one, if it is for another user than its dialog's.
func (call *Call) checkTarget(named digest) {
	request, targets := call.Request, call.core.policy.Targets
	switch request.Method {
	case message.Bye, "PRACK", "UPDATE", "INFO", message.Notify:
		return
	}
	uri, _ := message.ParseURI(request.URI)
	target := digestOfTarget(uri)
	if target == 0 || target == named || targets == nil {
		return
	}
	targets.Get(dialogName(request, call.fromCaller), sideName(call.fromCaller), Hold(call, func(refreshed string, err error) {
		// With the store down, a call goes on. It still reaches no other peer.
		if err == nil && refreshed != target.String() {
			call.refuse(NextHopDenied, 403, notInDialog)
		}
	}))
}
