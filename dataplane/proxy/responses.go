package proxy

import (
	"slices"

	"github.com/tandem-ims/tandem/internal/message"
)

// This file chooses what the caller hears (RFC 3261 §16.7).

// responded takes a response from a branch that still counts, or any 2xx. Our Via is gone from it.
func (call *Call) responded(b *Branch, response *message.Message) {
	if call.once != nil {
		call.respondedOnce(b, response)
	} else {
		call.choose(b, response)
	}
}

func (call *Call) choose(b *Branch, response *message.Message) {
	if response.Status >= 200 && !b.ended {
		b.end(response)
	}
	if call.Watcher != nil && !b.abandoned {
		call.Watcher.Responded(b, response)
	}
	switch class := response.Status / 100; {
	case class == 1 && !b.abandoned:
		call.relay(response)
	case class == 2 && (!b.abandoned || response.Method == message.Invite):
		call.answer(response)
	case class == 6 && !b.abandoned && !call.cancelled:
		call.close("")
	}
	call.conclude()
}

// conclude gives the caller the best failure, once no branch is left that could do better.
func (call *Call) conclude() {
	if call.answered || call.awaiting > 0 && !call.closed || slices.ContainsFunc(call.branches, func(b *Branch) bool { return !b.ended && !b.abandoned }) {
		return
	}
	var best *message.Message
	for _, b := range call.branches {
		if b.final != nil && !b.abandoned && (best == nil || rank(b.final) < rank(best)) {
			best = b.final
		}
	}
	switch {
	case call.cancelled && (best == nil || best.Status == 408):
		best = call.Response(487, "Request Terminated")
	case best == nil:
		best = call.Response(480, "Temporarily Unavailable")
	case best.Status == 503:
		// A 503 would tell the caller that we are the ones who are unavailable.
		best.Status, best.Reason = 500, "Server Internal Error"
		best.Remove("Retry-After")
	case isChallenge(best):
		call.gatherChallenges(best)
	}
	call.answer(best)
}

// rank orders failures, best first: 6xx, then by class, and within 4xx those that the caller can mend.
func rank(failure *message.Message) int {
	switch status := failure.Status; {
	case status >= 600:
		return 0
	case isChallenge(failure) || status == 415 || status == 420 || status == 484:
		return 40
	case status == 408 || status == 487 || status == 503:
		return status/100*10 + 2
	default:
		return status/100*10 + 1
	}
}

func isChallenge(response *message.Message) bool {
	return response.Status == 401 || response.Status == 407
}

func (call *Call) gatherChallenges(into *message.Message) {
	for _, b := range call.branches {
		if b.final == nil || b.final == into || b.abandoned || !isChallenge(b.final) {
			continue
		}
		for _, name := range [...]string{"WWW-Authenticate", "Proxy-Authenticate"} {
			for challenge := range b.final.Lines(name) {
				into.Append(name, challenge)
			}
		}
	}
}

func (call *Call) relay(response *message.Message) {
	if call.EditResponse != nil {
		call.EditResponse(response)
	}
	if call.server != nil {
		call.server.respond(response)
		call.noteResponse(response)
	}
}

// answer sends a final response. Only the first ends the call.
func (call *Call) answer(response *message.Message) {
	switch s := call.server; {
	case s == nil && call.onAnswer != nil:
		kept := response.Clone()
		call.core.later(func() { call.onAnswer(kept) })
	case s == nil:
	case !s.invite && response.Status == 408 && !call.answered:
		s.ignore() // RFC 4320 §4.2: it would arrive too late to be of use
	default:
		call.relay(response)
	}
	if call.answered {
		return
	}
	if call.answered = true; call.server != nil {
		call.core.unanswered--
	}
	if response.Method != message.Options {
		call.core.busyAt = call.core.now
	}
	reason := ""
	if response.Status < 300 {
		reason = answeredReason
	}
	call.close(reason)
	call.leaveOver()
	// An INVITE's call outlives this by half a minute, for the sake of repeated 2xx responses.
	for _, b := range call.branches {
		b.request, b.final, b.hops = nil, nil, nil
	}
	call.Request, call.Entry, call.branches = nil, message.URI{}, nil
}
