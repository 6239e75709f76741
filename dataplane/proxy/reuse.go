package proxy

import "github.com/tandem-ims/tandem/internal/message"

// Garbage costs a call as much as its routing does. This file lets the next request use the memory of one that
// is over.

// forgetful is a role that uses neither a call's request nor one that it has forwarded, once the call has a final
// response.
type forgetful interface{ ForgetsRequests() }

// firstAttempt is all that most calls need for their branches. It is a part of the call.
type firstAttempt struct {
	branches [1]*Branch
	branch   Branch
	hops     [1]hop
	client   client
}

// maxSpareCalls is more than are ever between a request and its response, when neighbours are quick.
const maxSpareCalls = 64

// leftovers are given up only when an event ends, since whatever has finished with them may still be reading them.
type leftovers struct {
	messages     []*message.Message
	calls, spare []*Call
}

func (l *leftovers) release() {
	for i, m := range l.messages {
		m.Release()
		l.messages[i] = nil
	}
	for i, call := range l.calls {
		if len(l.spare) < maxSpareCalls {
			*call = Call{}
			l.spare = append(l.spare, call)
		}
		l.calls[i] = nil
	}
	l.messages, l.calls = l.messages[:0], l.calls[:0]
}

func (c *Core) newCall(request *message.Message) *Call {
	var call *Call
	if spare := c.leftovers.spare; len(spare) > 0 {
		call, c.leftovers.spare = spare[len(spare)-1], spare[:len(spare)-1]
		spare[len(spare)-1] = nil
	} else {
		call = new(Call)
	}
	call.core, call.peers, call.Request = c, c.directory(), request
	call.Routing = call.peers.routing
	return call
}

// leaveOver gives up what nobody can still hold, when a call has been answered or an ACK sent.
func (call *Call) leaveOver() {
	l := &call.core.leftovers
	if call.reuse == reuseNothing {
		return
	}
	l.messages = append(l.messages, call.Request)
	for _, b := range call.branches {
		l.messages = append(l.messages, b.request)
	}
	// A transaction that lives on leads back to its call, and so may a wait for DNS.
	if call.reuse == reuseAll && !call.triedAgain && call.first.client.state == clientTerminated {
		l.calls = append(l.calls, call)
	}
	call.reuse = reuseNothing
}

// reuse says how much of a call no role can have kept.
type reuse uint8

const (
	reuseNothing reuse = iota
	reuseRequests
	reuseAll
)

func (call *Call) newBranch() *Branch {
	b := &call.first.branch
	if b.call == nil {
		call.branches, b.hops = call.first.branches[:0], call.first.hops[:0]
	} else {
		b, call.triedAgain = new(Branch), true
	}
	b.call = call
	return b
}

func (call *Call) newClient() *client {
	if call.first.client.core == nil {
		return &call.first.client
	}
	call.triedAgain = true
	return new(client)
}
