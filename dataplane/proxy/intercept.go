package proxy

import "github.com/tandem-ims/tandem/internal/wire/message"

// interception is a branch whose answer the caller must not get, because the call is to go on after it.
type interception struct {
	branch   *Branch
	onAnswer func(*message.Message)
	onHangUp func()
	answer   *message.Message
}

// farEnd identifies an intercepted dialog by its Call-ID and the tag of whoever answered.
type farEnd struct{ callID, tag string }

// Intercept keeps the branch's answer from the caller. The core acknowledges it, takes the far end's BYE, and
// hangs up itself if the branch is abandoned or the call ends first. The branch must stay in the dialog.
func (b *Branch) Intercept(onAnswer func(*message.Message), onHangUp func()) {
	b.intercepted = &interception{branch: b, onAnswer: onAnswer, onHangUp: onHangUp}
}

// IsSilent reports whether the branch has had no response at all, not even a 100.
func (b *Branch) IsSilent() bool {
	return !b.ended && (b.attempt == nil || b.attempt.state == clientCalling)
}

func (i *interception) take(answer *message.Message, token string) {
	b, call := i.branch, i.branch.call
	b.token = token
	call.Host().Originate(call.role, b.requestIn(answer, message.Ack, answer.Sequence), Target{}, nil)
	if i.answer != nil {
		return
	}
	i.answer = answer.Clone()
	if b.cancelled {
		i.hangUp()
		call.conclude()
		return
	}
	call.core.intercepted[farEnd{answer.CallID, answer.ToTag}] = i
	i.onAnswer(answer.Clone())
}

func (i *interception) end() {
	delete(i.branch.call.core.intercepted, farEnd{i.answer.CallID, i.answer.ToTag})
	i.branch.end(nil)
}

func (i *interception) hangUp() {
	call := i.branch.call
	i.end()
	call.Host().Originate(call.role, i.branch.requestIn(i.answer, message.Bye, i.answer.Sequence+byeSequenceGap), Target{}, nil)
}

// endsInterception reports whether a BYE is for a role and not for the caller, and if so answers it.
func (call *Call) endsInterception() bool {
	i := call.core.intercepted[farEnd{call.Request.CallID, call.Request.FromTag}]
	if i == nil {
		return false
	}
	call.Reject(200, "OK")
	i.end()
	call.core.current = i.branch.call
	i.onHangUp()
	return true
}
