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
		call.core.loop.post(func() {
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
		call.core.loop.post(func() {
			if call.hold != h {
				return // the call was aborted
			}
			call.core.loop.current = call
			h.lookups--
			then(result, err)
			h.resume()
			call.conclude()
		})
	}
}

// Then adapts a continuation that belongs to no call.
func Then[T any](host Host, then func(T, error)) func(T, error) {
	return func(result T, err error) { host.Post(func() { then(result, err) }) }
}

// maxHeldSteps bounds what a neighbour that repeats its responses can make a held call remember.
const maxHeldSteps = 64

// hold is the state of a call that a hook has stopped. It is nil for one that never was.
type hold struct {
	lookups int
	steps   []func()
}

func (h *hold) isOn() bool { return h != nil && h.lookups > 0 }

// inTurn does work now, or once all that is being held has gone on.
func (call *Call) inTurn(work func()) {
	if call.hold.isOn() {
		call.hold.steps = append(call.hold.steps, work)
		return
	}
	call.core.loop.current = call
	work()
}

// queue puts work on a message behind all that is being held.
func (h *hold) queue(m *message.Message, work func()) {
	m.Keep()
	h.steps = append(h.steps, work)
}

// resumeWith says how the message that is being held goes on.
func (h *hold) resumeWith(m *message.Message, work func()) {
	m.Keep()
	h.steps = slices.Insert(h.steps, 0, work)
}

func (h *hold) resume() {
	for h.lookups == 0 && len(h.steps) > 0 {
		step := h.steps[0]
		h.steps = h.steps[1:]
		step()
	}
}
