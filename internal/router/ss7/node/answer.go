package node

import (
	"errors"
	"time"

	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
	"github.com/tandem-ims/tandem/internal/wire/ss7/tcap"
)

const (
	// maxAnswering bounds memory while the register's own lookups are slow.
	maxAnswering = 20_000
	// patience is the longest that a switch waits: MAP's medium timer.
	patience = 30 * time.Second
)

// dialogue is a transaction that a peer has begun.
type dialogue struct {
	node *Node
	route
	peer, theirID string
	// ourID is set while we wait for a question that did not fit in the Begin.
	ourID string
	// acceptance goes in our first message.
	acceptance tcap.Dialogue
	// isOurOwn is a question of ours that an STP has routed back to us.
	isOurOwn bool
	invokeID int
	timer    clock.Timer
	open     bool
}

func (d *dialogue) begin(m *tcap.Message, fault *tcap.Fault) {
	n := d.node
	switch offered := m.Dialogue; {
	case fault != nil && fault.Reject == nil:
		d.refuse(fault)
	case offered.Kind != tcap.Request: // version 1 has no dialogue portion
		n.refuse(Unsupported, "only version 3 of SendRoutingInfo is served", "peer", d.peer)
		d.abort(0, tcap.Dialogue{})
	case offered.Context != gsmmap.Context:
		n.refuse(Unsupported, "only version 3 of SendRoutingInfo is served", "peer", d.peer)
		// Another version of our context is told which we have (3GPP TS 29.002 §15.6).
		if family := len(gsmmap.Context) - 1; offered.Context[:len(offered.Context)-1] == gsmmap.Context[:family] {
			offered.Context = gsmmap.Context
		}
		d.abort(0, tcap.Dialogue{Kind: tcap.Response, Context: offered.Context, Refused: true})
	case n.answering >= maxAnswering:
		n.refuse(Overload, "too many questions are waiting for their answers", "peer", d.peer)
		d.abort(tcap.ResourceLimitation, tcap.Dialogue{})
	default:
		d.open, d.acceptance = true, tcap.Dialogue{Kind: tcap.Response, Context: gsmmap.Context}
		n.answering++
		n.timers.Set(&d.timer, n.now+patience, d)
		if fault != nil || len(m.Components) > 0 {
			d.take(m, fault)
			return
		}
		d.ourID = n.newID()
		d.send(tcap.Message{Kind: tcap.Continue, Origin: d.ourID, Destination: d.theirID, Dialogue: d.acceptance})
		n.awaited[d.ourID], d.acceptance = d, tcap.Dialogue{}
	}
}

func (d *dialogue) resume(m *tcap.Message, fault *tcap.Fault) {
	if m.Kind != tcap.Continue {
		d.close()
	} else if fault != nil || len(m.Components) > 0 {
		delete(d.node.awaited, d.ourID)
		d.ourID = ""
		d.take(m, fault)
	}
}

// take passes a question to the register, or refuses it.
func (d *dialogue) take(m *tcap.Message, fault *tcap.Fault) {
	if fault != nil {
		d.refuse(fault)
		return
	}
	n, invoke := d.node, m.Components[0]
	reject := func(refusal Refusal, cause string, problem tcap.Problem) {
		n.refuse(refusal, cause, "peer", d.peer)
		d.end(tcap.Component{Kind: tcap.Reject, ID: invoke.ID, Problem: problem})
	}
	d.invokeID = invoke.ID
	question, err := gsmmap.ParseQuestion(invoke.Parameter)
	switch code, isCoded := errors.AsType[gsmmap.Error](err); {
	case invoke.Kind != tcap.Invoke:
		reject(Malformed, "the first component is no invoke", tcap.MistypedComponent)
	case invoke.Code != gsmmap.SendRoutingInfo:
		reject(Unsupported, "the operation is not SendRoutingInfo", tcap.UnknownOperation)
	case len(m.Components) > 1:
		reject(Unsupported, "a dialogue may have only one question", tcap.TooManyInvokes)
	case isCoded:
		n.refuse(Malformed, "a mandatory field is missing or impossible", "peer", d.peer)
		d.answer(gsmmap.Answer{Error: code})
	case err != nil:
		reject(Malformed, err.Error(), tcap.MistypedParameter)
	case d.isOurOwn:
		n.refuse(Loop, "our own question has come back: set the register's globalTitle", "peer", d.peer)
		d.answer(gsmmap.Answer{Error: gsmmap.SystemFailure})
	case n.register == nil:
		d.answer(gsmmap.Answer{Error: gsmmap.SystemFailure})
	default:
		register := n.register
		n.later(func() { register.Ask(question, d.answered) })
	}
}

func (d *dialogue) answered(answer gsmmap.Answer, err error) {
	if err != nil {
		answer = gsmmap.Answer{Error: gsmmap.SystemFailure}
	}
	d.node.do(func() {
		if d.open {
			d.answer(answer)
		}
	})
}

func (d *dialogue) answer(answer gsmmap.Answer) {
	outcome := tcap.Component{Kind: tcap.Result, ID: d.invokeID, Code: gsmmap.SendRoutingInfo, Parameter: answer.Encode(d.node.extension)}
	if answer.Error != 0 {
		outcome.Kind, outcome.Code = tcap.Error, int(answer.Error)
	}
	if !d.end(outcome) {
		d.end(tcap.Component{Kind: tcap.Error, ID: d.invokeID, Code: int(gsmmap.SystemFailure)})
	}
}

func (d *dialogue) refuse(fault *tcap.Fault) {
	switch {
	case fault.Reject != nil:
		d.end(*fault.Reject)
	case fault.Cause != 0:
		d.abort(fault.Cause, tcap.Dialogue{})
	default:
		d.abort(0, tcap.Dialogue{Kind: tcap.Abandon})
	}
}

func (d *dialogue) end(component tcap.Component) (fits bool) {
	d.close()
	return d.send(tcap.Message{Kind: tcap.End, Destination: d.theirID, Dialogue: d.acceptance, Components: []tcap.Component{component}})
}

func (d *dialogue) abort(cause tcap.Cause, portion tcap.Dialogue) {
	d.close()
	d.send(tcap.Message{Kind: tcap.Abort, Destination: d.theirID, Cause: cause, Dialogue: portion})
}

func (d *dialogue) close() {
	if n := d.node; d.open {
		d.open, n.answering = false, n.answering-1
		n.timers.Stop(&d.timer)
		delete(n.awaited, d.ourID)
	}
}

// Expire ends a dialogue whose question or whose answer has not come.
func (d *dialogue) Expire() {
	if d.ourID != "" {
		d.abort(tcap.ResourceLimitation, tcap.Dialogue{})
	} else {
		d.answer(gsmmap.Answer{Error: gsmmap.SystemFailure})
	}
}
