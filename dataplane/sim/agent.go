package sim

import (
	"cmp"
	"crypto/rand"
	"net/netip"
	"sync"
	"time"

	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	t1                 = 500 * time.Millisecond
	t2                 = 4 * time.Second
	transactionTimeout = 64 * t1
)

// Stage runs stand-ins' work one piece at a time, so that they need no locks on real sockets either.
type Stage struct {
	Clock clock.Clock

	mutex  sync.Mutex
	closed bool
}

// Do runs work, unless the stage has closed.
func (s *Stage) Do(work func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !s.closed {
		work()
	}
}

// After runs work once the delay has passed.
func (s *Stage) After(delay time.Duration, work func()) {
	s.Clock.NewAlarm(func() { s.Do(work) }).Set(s.Clock.Now() + delay)
}

// Close stops all further work.
func (s *Stage) Close() { s.Do(func() { s.closed = true }) }

// Agent is a small SIP user agent on UDP, from which stand-ins are made. Use it only on its stage.
type Agent struct {
	*Stage
	// Name, if it is set, goes in the Server header of the agent's answers.
	Name string
	// OnCall hears each new INVITE. OnRequest hears other requests outside a call, and may return nil
	// for a plain 200.
	OnCall    func(*Incoming)
	OnRequest func(*message.Message) *message.Message

	network transport.Network
	// asked and answered are the transactions, by branch and method.
	asked    map[[2]string]*question
	answered map[[2]string]*answer
	// legs are the calls, by Call-ID and our tag.
	legs map[[2]string]*Leg
}

type question struct {
	request    *message.Message
	to         netip.AddrPort
	heard      bool
	onResponse func(*message.Message)
}

type answer struct {
	to       netip.AddrPort
	last     *message.Message
	incoming *Incoming
}

// NewAgent returns an agent that sends from the network's first listener. It must be served to receive.
func NewAgent(stage *Stage, network transport.Network) *Agent {
	return &Agent{
		Stage: stage, network: network,
		asked: map[[2]string]*question{}, answered: map[[2]string]*answer{}, legs: map[[2]string]*Leg{},
	}
}

// Address returns where the agent listens.
func (a *Agent) Address() netip.AddrPort { return a.network.Listeners()[0].Address }

// NewID returns a fresh tag, branch or Call-ID.
func NewID() string { return rand.Text()[:16] }

func (a *Agent) send(m *message.Message, to netip.AddrPort) {
	a.SendPacket(m.AppendTo(nil), to)
}

// SendPacket sends a packet from the agent's own port.
func (a *Agent) SendPacket(packet []byte, to netip.AddrPort) {
	_ = a.network.Send(transport.Packet{Flow: transport.Flow{Remote: to}, Data: packet}) // as good as lost
}

// repeat sends a message until it is settled, and calls giveUp if that never happens.
func (a *Agent) repeat(m *message.Message, to netip.AddrPort, settled func() bool, giveUp func()) {
	deadline := a.Clock.Now() + transactionTimeout
	var again func(interval time.Duration)
	again = func(interval time.Duration) {
		switch {
		case settled():
		case a.Clock.Now() >= deadline:
			giveUp()
		default:
			a.send(m, to)
			a.After(interval, func() { again(min(2*interval, t2)) })
		}
	}
	again(t1)
}

func (a *Agent) addVia(request *message.Message) {
	request.Prepend(message.Via, "SIP/2.0/UDP "+a.Address().String()+";rport;branch=z9hG4bK"+NewID())
}

func transactionOf(m *message.Message, method string) [2]string {
	top, _ := m.TopVia()
	return [2]string{top.Params.Get("branch"), method}
}

// Ask sends a request, and passes on each response. Silence becomes a 408.
func (a *Agent) Ask(request *message.Message, to netip.AddrPort, onResponse func(*message.Message)) {
	if !request.Has(message.Via) {
		a.addVia(request)
	}
	key, q := transactionOf(request, request.Method), &question{request: request, to: to, onResponse: onResponse}
	a.asked[key] = q
	a.repeat(request, to, func() bool { return q.heard }, func() {
		delete(a.asked, key)
		onResponse(Reply(request, 408, "", to))
	})
}

// nextHop returns where a request's Route set leads. Stand-ins know no names.
func nextHop(request *message.Message) netip.AddrPort {
	next, _ := message.ParseAddress(cmp.Or(request.First(message.Route), "<"+request.URI+">"))
	address, _ := message.IP(next.URI.Host)
	return netip.AddrPortFrom(address, cmp.Or(next.URI.Port, 5060))
}

// Undelivered implements transport.Receiver. UDP never calls it.
func (a *Agent) Undelivered(uint64, error) {}

// Receive implements transport.Receiver.
func (a *Agent) Receive(source transport.Source, data []byte) {
	if m, fault := message.Parse(data); fault == nil {
		a.Take(m, source.Remote)
	}
}

// Take is Receive for a message that has been parsed.
func (a *Agent) Take(m *message.Message, from netip.AddrPort) {
	a.Do(func() {
		if m.IsRequest() {
			a.receiveRequest(m, from)
		} else {
			a.receiveResponse(m)
		}
	})
}

func (a *Agent) receiveResponse(response *message.Message) {
	key := transactionOf(response, response.Method)
	q := a.asked[key]
	if q == nil {
		return
	}
	invite, final := response.Method == message.Invite, response.Status >= 200
	q.heard = q.heard || invite || final
	switch {
	case final && !invite:
		delete(a.asked, key)
	case final:
		a.After(transactionTimeout, func() { delete(a.asked, key) })
	}
	if invite && response.Status >= 300 {
		ack := q.request.Companion(message.Ack)
		ack.Set(message.To, response.Get(message.To))
		a.send(ack, q.to)
	}
	q.onResponse(response)
}

func (a *Agent) receiveRequest(request *message.Message, from netip.AddrPort) {
	key, leg := transactionOf(request, request.Method), a.legs[[2]string{request.CallID, request.ToTag}]
	if request.Method == message.Ack {
		if leg != nil {
			leg.acknowledged()
		}
		return
	}
	if known := a.answered[key]; known != nil {
		if known.last != nil {
			a.send(known.last, from)
		}
		return
	}
	reply := &answer{to: from}
	a.answered[key] = reply
	if request.Method == message.Invite && request.ToTag == "" && a.OnCall != nil {
		a.OnCall(a.newIncoming(request, reply))
		return
	}
	a.After(transactionTimeout, func() { delete(a.answered, key) })
	reply.last = Reply(request, 200, NewID(), a.Address())
	then := func() {}
	switch invited := a.answered[transactionOf(request, message.Invite)]; {
	case request.Method == message.Cancel && invited != nil && invited.incoming != nil:
		then = invited.incoming.cancelled
	case request.Method == message.Cancel || request.ToTag != "" && leg == nil:
		reply.last = Reply(request, 481, NewID(), a.Address())
	case request.Method == message.Bye && leg != nil:
		then = leg.end
	case leg == nil && a.OnRequest != nil:
		reply.last = cmp.Or(a.OnRequest(request), reply.last)
	}
	a.send(reply.last, from)
	then()
}
