package proxy

import (
	"strings"

	"github.com/tandem-ims/tandem/internal/router/b2bua"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// This file joins calls to package b2bua, for the roles that must speak in a caller's name.

// AnswerOnce keeps the caller of an INVITE from getting a second outcome: an answer that comes after the
// first final response is acknowledged and released here. Early dialogs that fail while the call goes on
// are ended with 199 (RFC 6228). It must be called before any branch starts, and they must stay in the dialog.
func (call *Call) AnswerOnce() { call.once = b2bua.NewSoleAnswer(call.Request) }

// Winner tells Watcher.Ended which branch has answered a call under AnswerOnce, and with what. It may be an
// abandoned one. Both are nil if the call has failed.
func (call *Call) Winner() (*Branch, *message.Message) {
	winner, answer := call.once.Winner()
	b, _ := winner.(*b2buaBranch)
	return (*Branch)(b), answer
}

// Intercept keeps the branch's answer from the caller. The core acknowledges it, takes the far end's BYE, and
// hangs up itself if the branch is abandoned or the call ends first. The branch must stay in the dialog.
func (b *Branch) Intercept(onAnswer func(*message.Message), onHangUp func()) {
	b.intercepted = b.call.core.intercepted.Begin((*b2buaBranch)(b), onAnswer, onHangUp)
}

// IsOwnEntry reports whether a Record-Route value in the branch's latest response is one that its role put there.
func (b *Branch) IsOwnEntry(value string) bool {
	return strings.Contains(value, ";"+tokenParameter+"="+b.token)
}

// b2buaBranch implements b2bua.Branch.
type b2buaBranch Branch

func (b *b2buaBranch) IsOwnEntry(value string) bool { return (*Branch)(b).IsOwnEntry(value) }

func (b *b2buaBranch) Originate(request *message.Message) {
	b.call.Host().Originate(b.call.role, request, Target{}, nil)
}

func (b *b2buaBranch) Released(answer *message.Message) {
	b.call.core.env.Observer.Decided(b.call.role, answer.CallID, Decision{Outcome: "released", Reason: "late_answer"})
}

func (b *b2buaBranch) End() { (*Branch)(b).end(nil) }

func (b *Branch) respondedOnce(response *message.Message) {
	call, status := b.call, response.Status
	if !call.once.Admit((*b2buaBranch)(b), response, b.abandoned, call.answered) {
		return
	}
	b.choose(response)
	if status >= 300 && !call.closed {
		for _, ended := range call.once.EndEarlyDialogs((*b2buaBranch)(b), call.Request, status) {
			call.relay(ended)
		}
	}
}

// endInterception answers a BYE that is for a role, and not for the caller.
func endInterception(bye *Call) {
	i := bye.core.intercepted.EndedBy(bye.Request)
	bye.Reject(200, "OK")
	bye.core.loop.current = i.Branch.(*b2buaBranch).call
	i.HungUp()
}
