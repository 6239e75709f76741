package proxy

import (
	"strconv"

	"github.com/tandem-ims/tandem/internal/message"
)

// Targets remembers the target refreshes that untrusted ends have been given, since a token names only the first target.
type Targets interface {
	// Set and Forget never wait.
	Set(end, target string)
	Forget(end string)
	// Get calls done once, from any goroutine. The target is empty if none was set.
	Get(end string, done func(target string, err error))
}

func (d digest) String() string { return strconv.FormatUint(uint64(d), 36) }

// nameIn takes in the far end's tag, since each answer to a forked request makes a dialog of its own.
func (e endTarget) nameIn(callID, farTag string) string {
	return digestOf([]byte(e.id.String() + " " + callID + " " + farTag)).String()
}

// noteTarget remembers the Contact of a message that is on its way to an untrusted end, unless its token names it.
func (call *Call) noteTarget(m *message.Message, to endTarget) {
	contact, _ := message.ParseAddress(m.First(message.Contact))
	sendersTag := m.ToTag
	if m.IsRequest() {
		sendersTag = m.FromTag
	}
	if target := digestOfTarget(contact.URI); target != 0 && target != to.target && call.core.policy.Targets != nil {
		call.core.policy.Targets.Set(to.nameIn(m.CallID, sendersTag), target.String())
	}
}

// noteFirstTarget is for a caller who keeps the Route set of an early response, and takes the target of a later one.
func (call *Call) noteFirstTarget(caller *end, response *message.Message) {
	switch {
	case !caller.untrusted:
	case !call.hasTarget:
		call.hasTarget, call.firstTarget = true, caller.target
	default:
		call.noteTarget(response, endTarget{call.firstTarget, caller.id})
	}
}

// followTargets keeps up with a dialog that has an untrusted end.
func (call *Call) followTargets(from, to *end) {
	targets, request := call.core.policy.Targets, call.Request
	if targets == nil {
		return
	}
	switch request.Method {
	case message.Bye:
		if from.untrusted {
			targets.Forget(from.nameIn(request.CallID, request.ToTag))
		}
		if to.untrusted {
			targets.Forget(to.nameIn(request.CallID, request.FromTag))
		}
	case message.Invite, "UPDATE", message.Subscribe, message.Notify, message.Refer:
		if to.untrusted {
			call.noteTarget(request, to.endTarget)
		}
		if sender := from.endTarget; from.untrusted {
			call.OnRelay(func(response *message.Message) {
				if response.Status < 300 {
					call.noteTarget(response, sender)
				}
			})
		}
	}
}

// checkTarget holds a request that a lax neighbour could take for a new one, if it is for another user than its dialog's.
func (call *Call) checkTarget(from endTarget) {
	request, targets := call.Request, call.core.policy.Targets
	switch request.Method {
	case message.Bye, "PRACK", "UPDATE", "INFO", message.Notify:
		return
	}
	uri, _ := message.ParseURI(request.URI)
	target := digestOfTarget(uri)
	if target == 0 || target == from.target || targets == nil {
		return
	}
	targets.Get(from.nameIn(request.CallID, request.ToTag), Hold(call, func(refreshed string, err error) {
		// With the store down, a call goes on. It still reaches no other peer.
		if err == nil && refreshed != target.String() {
			call.refuse(NextHopDenied, 403, notInDialog)
		}
	}))
}
