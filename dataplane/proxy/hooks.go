package proxy

import (
	"time"

	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Hooks follow a call for a role that does more than forward it once. A call's hooks run in the order in which
// they were added, and any of them may Hold it. A type becomes Hooks by embedding Hook.
type Hooks interface {
	Watcher
	hook() *Hook
}

// Relayer is Hooks that also edit each response on its way to the caller: our own, and repeated ones too.
type Relayer interface {
	Relaying(*message.Message)
}

// Hook is a place among a call's hooks, with a timer of its own. Its methods of Watcher do nothing.
type Hook struct {
	call  *Call // nil once it is removed
	owner Hooks
	next  *Hook
	timer clock.Timer
	// due means that the timer has run out, and waits for a Hold to end.
	due bool
}

func (h *Hook) hook() *Hook { return h }

// Responded implements Watcher.
func (*Hook) Responded(*Branch, *message.Message) {}

// TimedOut implements Watcher.
func (*Hook) TimedOut() {}

// Ended implements Watcher.
func (*Hook) Ended() {}

// AddHooks puts hooks after the call's others. They can be added only once.
func (call *Call) AddHooks(hooks Hooks) {
	h := hooks.hook()
	if h.owner != nil {
		panic("hooks were added twice")
	}
	h.call, h.owner = call, hooks
	end := &call.hooks
	for *end != nil {
		end = &(*end).next
	}
	*end = h
}

// OnRelay adds a Relayer that is only a function.
func (call *Call) OnRelay(edit func(*message.Message)) { call.AddHooks(&relayFunc{edit: edit}) }

type relayFunc struct {
	Hook
	edit func(*message.Message)
}

func (r *relayFunc) Relaying(response *message.Message) { r.edit(response) }

// Unhook stops the timer, and keeps the hooks from hearing any more.
func (h *Hook) Unhook() {
	h.StopTimer()
	h.call = nil
}

// SetTimer has TimedOut called once the delay has passed. It replaces any earlier timer of these hooks.
func (h *Hook) SetTimer(delay time.Duration) {
	if call := h.call; call != nil && !call.closed {
		h.due = false
		call.core.loop.timers.Set(&h.timer, call.core.loop.now+delay, (*hookTimer)(h))
	}
}

// StopTimer stops the timer.
func (h *Hook) StopTimer() {
	if h.call != nil {
		h.due = false
		h.call.core.loop.timers.Stop(&h.timer)
	}
}

type hookTimer Hook

func (t *hookTimer) Expire() {
	h, call := (*Hook)(t), t.call
	h.due = true
	call.inTurn(func() {
		if h.due {
			h.due = false
			h.owner.TimedOut()
			call.conclude()
		}
	})
}

// watch shows a response to the hooks from one on, and then acts on it.
func (b *Branch) watch(from *Hook, response *message.Message) {
	call := b.call
	for h := from; h != nil && !call.closed && !b.abandoned; h = h.next {
		if h.call == nil {
			continue
		}
		h.owner.Responded(b, response)
		if call.hold.isOn() {
			call.hold.resumeWith(response, func() { b.watch(h.next, response) })
			return
		}
	}
	if call.Watcher != nil && !b.abandoned {
		call.Watcher.Responded(b, response)
	}
	b.act(response)
}

// relayFrom passes a response through the Relayers from one on, and then to the caller.
func (call *Call) relayFrom(from *Hook, response *message.Message) {
	for h := from; h != nil; h = h.next {
		relayer, relays := h.owner.(Relayer)
		if !relays || h.call == nil {
			continue
		}
		relayer.Relaying(response)
		if call.hold.isOn() {
			call.hold.resumeWith(response, func() { call.relayFrom(h.next, response) })
			return
		}
	}
	if call.EditResponse != nil {
		call.EditResponse(response)
	}
	call.deliver(response)
}

// endHooks tells the hooks that the call is over, and keeps only the Relayers.
func (call *Call) endHooks() {
	for h := call.hooks; h != nil; h = h.next {
		if h.call != nil {
			h.StopTimer()
			h.owner.Ended()
		}
	}
	for link := &call.hooks; *link != nil; {
		if _, relays := (*link).owner.(Relayer); relays {
			link = &(*link).next
		} else {
			*link = (*link).next
		}
	}
	if watcher := call.Watcher; watcher != nil {
		call.Watcher = nil
		watcher.Ended()
	}
}
