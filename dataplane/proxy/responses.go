package proxy

import (
	"slices"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// This file chooses what the caller hears (RFC 3261 §16.7).

// responded takes a response from a branch that still counts, or any 2xx. Our Via is gone from it.
func (b *Branch) responded(response *message.Message) {
	call := b.call
	switch {
	case !call.hold.isOn():
	case (response.Status < 200 || call.answered) && len(call.hold.steps) >= maxHeldSteps:
		return
	default:
		call.hold.queue(response, func() { b.responded(response) })
		return
	}
	if response.Status >= 200 && !b.ended {
		b.end(response)
	}
	b.watch(call.hooks, response)
}

// act takes a response that the hooks have seen.
func (b *Branch) act(response *message.Message) {
	call := b.call
	switch {
	case call.hold.isOn():
		call.hold.resumeWith(response, func() { b.act(response) })
	case call.answered && (response.Status/100 != 2 || response.Method != message.Invite):
	case call.once != nil:
		b.respondedOnce(response)
	default:
		b.choose(response)
	}
}

func (b *Branch) choose(response *message.Message) {
	call := b.call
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
	if call.answered || call.hold.isOn() || call.hold != nil && len(call.hold.steps) > 0 || call.awaiting > 0 && !call.closed {
		return
	}
	if slices.ContainsFunc(call.branches, func(b *Branch) bool { return !b.ended && !b.abandoned }) {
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
		gatherChallenges(call.branches, best)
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

func gatherChallenges(branches []*Branch, into *message.Message) {
	for _, b := range branches {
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

// relay sends a response towards the caller.
func (call *Call) relay(response *message.Message) {
	if call.hold.isOn() {
		call.hold.queue(response, func() { call.relay(response) })
	} else {
		call.relayFrom(call.hooks, response)
	}
}

// deliver sends a response that the hooks have edited.
func (call *Call) deliver(response *message.Message) {
	if call.server != nil {
		call.server.respond(response)
		call.following.responded(response, call.core.loop.now)
	}
	if response.Status >= 200 {
		call.finish(response)
	}
}

// answer sends a final response.
func (call *Call) answer(response *message.Message) {
	switch s := call.server; {
	case call.hold.isOn():
		call.hold.queue(response, func() { call.answer(response) })
		return
	case s == nil && call.onAnswer != nil:
		kept := response.Clone()
		call.core.loop.later(func() { call.onAnswer(kept) })
	case s == nil:
	case !s.invite && response.Status == 408 && !call.answered:
		s.ignore() // RFC 4320 §4.2: it would arrive too late to be of use
	default:
		call.relay(response)
		return
	}
	call.finish(response)
}

// finish ends the call at its first final response.
func (call *Call) finish(response *message.Message) {
	if call.answered {
		return
	}
	call.answered = true
	if call.server != nil {
		call.core.transactions.unanswered--
	}
	if response.Method != message.Options {
		call.core.transactions.busyAt = call.core.loop.now
	}
	reason := ""
	if response.Status < 300 {
		reason = answeredReason
	}
	call.close(reason)
	if call.once != nil {
		call.once.Settle()
	}
	call.core.finished.add(call)
	// An INVITE's call outlives this by half a minute, for the sake of repeated 2xx responses.
	for _, b := range call.branches {
		b.request, b.final, b.hops = nil, nil, nil
	}
	call.Request, call.Entry, call.branches = nil, message.URI{}, nil
}

// sayTrying comes after forwarding, because the next hop's delay is the one that the caller hears.
func (call *Call) sayTrying() {
	if s := call.server; s != nil && s.invite && s.last == nil && !call.answered {
		s.respond(call.Request.ResponseInto(&call.core.sender.draft, 100, "Trying", ""))
	}
}
