package proxy

import "github.com/tandem-ims/tandem/internal/message"

// Garbage costs a call as much as its routing does. This file lets the next request use the memory of one that
// is over. A Call itself is never used again, so whoever keeps one cannot reach another's.

// forgetful is a role that uses neither a call's request nor one that it has forwarded, once the call has a final
// response. If it does, it panics, which fails that event and every test.
type forgetful interface{ ForgetsRequests() }

// firstAttempt is all that most calls need for their branches. It is a part of the call.
type firstAttempt struct {
	branches [1]*Branch
	branch   Branch
	hops     [1]hop
	client   client
}

// finished messages are released only when an event ends, since whatever has finished with them may still be reading them.
type finished []*message.Message

func (f *finished) release() {
	for _, m := range *f {
		m.Release()
	}
	clear(*f)
	*f = (*f)[:0]
}

func (c *Core) newCall(request *message.Message) *Call {
	peers := c.directory()
	return &Call{core: c, peers: peers, Request: request, Routing: peers.routing}
}

// leaveOver gives up the requests that nobody can still hold, when a call has been answered or an ACK sent.
func (call *Call) leaveOver() {
	if !call.reuse {
		return
	}
	call.reuse = false
	call.core.finished = append(call.core.finished, call.Request)
	for _, b := range call.branches {
		call.core.finished = append(call.core.finished, b.request)
	}
}

func (call *Call) newBranch() *Branch {
	b := &call.first.branch
	if b.call == nil {
		call.branches, b.hops = call.first.branches[:0], call.first.hops[:0]
	} else {
		b = new(Branch)
	}
	b.call = call
	return b
}

func (call *Call) newClient() *client {
	if call.first.client.core == nil {
		return &call.first.client
	}
	return new(client)
}
