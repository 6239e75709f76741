package proxy

import (
	"slices"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Await adapts a role's continuation to a lookup's callback, which may come from any goroutine. The call
// stays open meanwhile, and its messages flow. The continuation is dropped if the call has ended by then.
func Await[T any](call *Call, then func(T, error)) func(T, error) {
	call.awaiting++
	return func(result T, err error) {
		call.core.post(func() {
			call.inTurn(func() {
				call.awaiting--
				if !call.closed {
					then(result, err)
				}
				call.conclude()
			})
		})
	}
}

// Hold is Await that stops the whole call. The message that the hook was given goes no further until the
// continuation has run, and whatever else happens to the call waits behind it, in order.
func Hold[T any](call *Call, then func(T, error)) func(T, error) {
	if call.hold == nil {
		call.hold = &hold{}
	}
	h := call.hold
	h.lookups++
	return func(result T, err error) {
		call.core.post(func() {
			if call.hold != h {
				return // the call was aborted
			}
			call.core.current = call
			h.lookups--
			then(result, err)
			call.resume()
		})
	}
}

// Then adapts a continuation that belongs to no call.
func Then[T any](host Host, then func(T, error)) func(T, error) {
	return func(result T, err error) { host.Post(func() { then(result, err) }) }
}

// maxHeldSteps bounds what a neighbour that repeats its responses can make a held call remember.
const maxHeldSteps = 64

// hold is the state of a call that a hook has stopped.
type hold struct {
	lookups int
	steps   []func()
}

func (call *Call) isHeld() bool { return call.hold != nil && call.hold.lookups > 0 }

// inTurn does work now, or once all that is being held has gone on.
func (call *Call) inTurn(work func()) {
	if call.isHeld() {
		call.hold.steps = append(call.hold.steps, work)
		return
	}
	call.core.current = call
	work()
}

// queue puts work on a message behind all that is being held.
func (call *Call) queue(m *message.Message, work func()) {
	m.Keep()
	call.hold.steps = append(call.hold.steps, work)
}

// resumeWith says how the message that is being held goes on.
func (call *Call) resumeWith(m *message.Message, work func()) {
	m.Keep()
	call.hold.steps = slices.Insert(call.hold.steps, 0, work)
}

func (call *Call) resume() {
	for h := call.hold; h.lookups == 0 && len(h.steps) > 0; {
		step := h.steps[0]
		h.steps = h.steps[1:]
		step()
	}
	call.conclude()
}
