package b2bua

import "github.com/tandem-ims/tandem/internal/wire/message"

// Interception is a branch whose answer the caller must not get, because the call is to go on after it.
type Interception struct {
	Branch   Branch
	all      Interceptions
	onAnswer func(*message.Message)
	onHangUp func()
	answer   *message.Message
}

// Interceptions are those that have been answered, and not yet hung up.
type Interceptions map[farEnd]*Interception

// farEnd identifies an intercepted dialog by its Call-ID and the tag of whoever answered.
type farEnd struct{ callID, tag string }

// Begin returns the interception of a branch that has yet to be answered.
func (all Interceptions) Begin(b Branch, onAnswer func(*message.Message), onHangUp func()) *Interception {
	return &Interception{Branch: b, all: all, onAnswer: onAnswer, onHangUp: onHangUp}
}

// EndedBy returns the interception whose far end has sent a BYE, or nil.
func (all Interceptions) EndedBy(bye *message.Message) *Interception {
	return all[farEnd{bye.CallID, bye.FromTag}]
}

// Take acknowledges an answer each time it comes. It hangs up on the first if the branch is no longer wanted.
func (i *Interception) Take(answer *message.Message, unwanted bool) (hungUp bool) {
	i.Branch.Originate(legTo(i.Branch, answer).Request(message.Ack, answer.Sequence))
	if i.IsAnswered() {
		return false
	}
	i.answer = answer.Clone()
	if unwanted {
		i.HangUp()
		return true
	}
	i.all[farEnd{answer.CallID, answer.ToTag}] = i
	i.onAnswer(answer.Clone())
	return false
}

// IsAnswered reports whether Take has been called.
func (i *Interception) IsAnswered() bool { return i.answer != nil }

// HangUp ends an answered interception from our side.
func (i *Interception) HangUp() {
	i.end()
	i.Branch.Originate(legTo(i.Branch, i.answer).Request(message.Bye, i.answer.Sequence+byeSequenceGap))
}

// HungUp ends it from the far side.
func (i *Interception) HungUp() {
	i.end()
	i.onHangUp()
}

func (i *Interception) end() {
	delete(i.all, farEnd{i.answer.CallID, i.answer.ToTag})
	i.Branch.End()
}
