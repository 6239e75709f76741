package proxy

import "github.com/tandem-ims/tandem/internal/wire/message"

// Garbage costs a call as much as its routing does. This file lets the next request use the memory of one that
// is over. A Call itself is used again only if no role was ever given it, so a role that keeps one cannot reach another's.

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

// maxSpareCalls is more than are ever between a request and its response, when neighbours are quick.
const maxSpareCalls = 64

// finished things are released only when an event ends, since whatever has finished with them may still be reading them.
type finished struct {
	messages     []*message.Message
	calls, spare []*Call
}

func (f *finished) release() {
	for _, m := range f.messages {
		m.Release()
	}
	for _, call := range f.calls {
		if len(f.spare) < maxSpareCalls {
			*call = Call{}
			f.spare = append(f.spare, call)
		}
	}
	clear(f.messages)
	clear(f.calls)
	f.messages, f.calls = f.messages[:0], f.calls[:0]
}

func (f *finished) takeCall() *Call {
	last := len(f.spare) - 1
	if last < 0 {
		return new(Call)
	}
	call := f.spare[last]
	f.spare[last], f.spare = nil, f.spare[:last]
	return call
}

func (c *Core) newCall(request *message.Message) *Call {
	call := c.finished.takeCall()
	call.core, call.peers, call.Request = c, c.locator.directory(), request
	call.Routing = call.peers.routing
	return call
}

// add takes what nobody can still hold, when a call has been answered or an ACK sent.
func (f *finished) add(call *Call) {
	if !call.reuse {
		return
	}
	call.reuse = false
	f.messages = append(f.messages, call.Request)
	for _, b := range call.branches {
		f.messages = append(f.messages, b.request)
	}
	// A lookup, or a transaction that lives on, leads back to its call.
	if call.coreAlone && call.hold == nil && call.first.client.state == clientTerminated {
		f.calls = append(f.calls, call)
	}
}

func (first *firstAttempt) newBranch(call *Call) *Branch {
	b := &first.branch
	if b.call == nil {
		call.branches, b.hops = first.branches[:0], first.hops[:0]
	} else {
		b, call.coreAlone = new(Branch), false
	}
	b.call = call
	return b
}

func (first *firstAttempt) newClient(call *Call) *client {
	if first.client.core == nil {
		return &first.client
	}
	call.coreAlone = false
	return new(client)
}
