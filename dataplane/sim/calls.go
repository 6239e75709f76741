package sim

import (
	"net/netip"

	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/sdp"
)

// Leg is an agent's end of a call.
type Leg struct {
	// OnEnd is called when the far end cancels the call or hangs up.
	OnEnd func()

	agent  *Agent
	key    [2]string
	dialog *Dialog // nil until the call is answered
	// confirmed is set by the ACK. A BYE waits for it (RFC 3261 §15).
	confirmed, over bool
	onConfirmed     func()
}

// Calls returns how many of the agent's calls are ringing or answered.
func (a *Agent) Calls() (count int) {
	for _, leg := range a.legs {
		if !leg.over {
			count++
		}
	}
	return count
}

func (l *Leg) acknowledged() {
	l.confirmed = true
	if then := l.onConfirmed; then != nil {
		l.onConfirmed = nil
		then()
	}
}

// close ends the leg, and keeps it long enough to take a late ACK.
func (l *Leg) close() {
	l.over = true
	l.agent.After(transactionTimeout, func() { delete(l.agent.legs, l.key) })
}

func (l *Leg) end() {
	if l.over {
		return
	}
	l.close()
	if l.OnEnd != nil {
		l.OnEnd()
	}
}

// Request sends a request in an answered call, and passes on its final response.
func (l *Leg) Request(method string, done func(*message.Message)) {
	l.agent.within(l.dialog, method, done)
}

func (a *Agent) within(dialog *Dialog, method string, done func(*message.Message)) {
	request := dialog.Request(method)
	request.Append(message.Contact, "<sip:"+a.Address().String()+">")
	a.Ask(request, nextHop(request), func(response *message.Message) {
		if method == message.Invite && response.Status/100 == 2 {
			a.acknowledge(dialog)
		}
		if response.Status >= 200 && done != nil {
			done(response)
		}
	})
}

func (a *Agent) acknowledge(dialog *Dialog) {
	ack := dialog.Request(message.Ack)
	a.addVia(ack)
	a.send(ack, nextHop(ack))
}

// HangUp ends an answered call. The function, which may be nil, gets the response to the BYE.
func (l *Leg) HangUp(done func(*message.Message)) {
	switch {
	case l.over || l.dialog == nil:
	case !l.confirmed:
		l.onConfirmed = func() { l.HangUp(done) }
	default:
		l.close()
		l.Request(message.Bye, done)
	}
}

// Incoming is a call that an agent has been offered.
type Incoming struct {
	Leg
	Invite *message.Message

	reply *answer
	final bool
}

func (a *Agent) newIncoming(invite *message.Message, reply *answer) *Incoming {
	in := &Incoming{Leg: Leg{agent: a, key: [2]string{invite.CallID, NewID()}}, Invite: invite, reply: reply}
	a.legs[in.key], reply.incoming = &in.Leg, in
	return in
}

// Respond sends a response, unless a final one has gone. A 2xx carries an audio answer.
func (in *Incoming) Respond(status int) {
	if in.final {
		return
	}
	a := in.agent
	response := Reply(in.Invite, status, in.key[1], a.Address())
	in.reply.last = response
	if status < 200 {
		a.send(response, in.reply.to)
		return
	}
	in.final = true
	if status < 300 {
		in.dialog = CalleeDialog(in.Invite, in.key[1])
		if a.Name != "" {
			response.Append("Server", a.Name)
		}
		response.Append(message.ContentType, sdp.ContentType)
		response.Body = AudioOffer(a.Address().Addr())
	} else {
		in.close()
	}
	a.After(transactionTimeout, func() { delete(a.answered, transactionOf(in.Invite, message.Invite)) })
	a.repeat(response, in.reply.to, func() bool { return in.confirmed }, func() {
		if !in.over {
			in.Request(message.Bye, nil)
			in.end()
		}
	})
}

func (in *Incoming) cancelled() {
	if !in.final {
		in.end()
		in.Respond(487)
	}
}

// Outgoing is a call that an agent has placed.
type Outgoing struct {
	Leg
	Invite *message.Message
	// Answers counts the parties who answered. All but the first are hung up on.
	Answers int

	to                     netip.AddrPort
	onResponse             func(*message.Message)
	dialogs                map[string]*Dialog
	heard, final, unwanted bool
}

// NewInvite builds an INVITE that offers audio.
func (a *Agent) NewInvite(uri, from string) *message.Message {
	invite := message.NewRequest(message.Invite, uri, "<"+from+">;tag="+NewID(), "<"+uri+">", NewID(), 1)
	invite.Append(message.Contact, "<sip:"+a.Address().String()+">")
	invite.Append(message.ContentType, sdp.ContentType)
	invite.Body = AudioOffer(a.Address().Addr())
	return invite
}

// Call sends an INVITE, and passes on each provisional response and the first final one.
func (a *Agent) Call(invite *message.Message, to netip.AddrPort, onResponse func(*message.Message)) *Outgoing {
	from, _ := message.ParseAddress(invite.Get(message.From))
	out := &Outgoing{Invite: invite, to: to, onResponse: onResponse, dialogs: map[string]*Dialog{}}
	out.Leg = Leg{agent: a, key: [2]string{invite.CallID, from.Params.Get("tag")}}
	a.legs[out.key] = &out.Leg
	a.Ask(invite, to, out.receive)
	return out
}

func (out *Outgoing) receive(response *message.Message) {
	if response.Status/100 == 2 {
		out.accept(response)
	}
	if out.final {
		return
	}
	first := !out.heard
	out.heard, out.final = true, response.Status >= 200
	if response.Status >= 300 {
		out.close()
	}
	if first && out.unwanted {
		out.Cancel()
	}
	out.onResponse(response)
}

func (out *Outgoing) accept(answer *message.Message) {
	if known := out.dialogs[answer.ToTag]; known != nil {
		out.agent.acknowledge(CallerDialog(answer))
		return
	}
	dialog := CallerDialog(answer)
	out.dialogs[answer.ToTag] = dialog
	out.agent.acknowledge(dialog)
	out.Answers++
	if out.final {
		out.agent.within(dialog, message.Bye, nil)
		return
	}
	out.dialog, out.confirmed = dialog, true
	if out.unwanted {
		out.HangUp(nil)
	}
}

// Cancel gives up on the call, in whatever way its state allows.
func (out *Outgoing) Cancel() {
	out.unwanted = true
	if out.final {
		out.HangUp(nil)
	} else if out.heard {
		out.agent.Ask(out.Invite.Companion(message.Cancel), out.to, func(*message.Message) {})
	}
}
