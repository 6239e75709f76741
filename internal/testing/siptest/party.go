package siptest

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/sdp"
)

// Party is a neighbour that does only what its test tells it to.
type Party struct {
	*sim.Host
	// Router is where its requests go.
	Router netip.AddrPort
	// Tag goes on To in its responses.
	Tag string
	// From is the URI that its requests are from.
	From string

	world *World
	inbox []*Message
}

// Message is a message that a party has sent or received.
type Message struct {
	*message.Message
	// Text is the wire form as it was sent.
	Text     string
	Protocol snapshot.Protocol

	t    T
	flow transport.Flow
}

// Party adds a neighbour. It sends from its first listener, and an address with no scheme is UDP alone.
func (w *World) Party(addresses ...string) *Party {
	addresses = slices.Clone(addresses)
	for i, address := range addresses {
		if !strings.Contains(address, "://") {
			addresses[i] = "udp://" + address
		}
	}
	p := &Party{Host: w.attach(addresses...), Router: netip.MustParseAddrPort(RouterAddress), Tag: w.newID(), world: w}
	p.From = "sip:+447700900001@ims.home.example"
	p.Serve((*partyReceiver)(p))
	return p
}

func (w *World) newID() string {
	w.ids++
	return "id" + strconv.Itoa(w.ids)
}

type partyReceiver Party

func (p *partyReceiver) Undelivered(uint64, error) {}

func (p *partyReceiver) Receive(source transport.Source, data []byte) {
	m, _ := message.Parse(data)
	protocol := p.Listeners()[source.Listener].Protocol
	p.inbox = append(p.inbox, &Message{Message: m, Text: string(data), Protocol: protocol, t: p.world.T, flow: source.Flow})
}

func (p *Party) address() netip.AddrPort { return p.Listeners()[0].Address }

// SendText sends bytes to the router exactly as they are.
func (p *Party) SendText(text string) { p.transmit(transport.Flow{Remote: p.Router}, text) }

func (p *Party) transmit(flow transport.Flow, text string) {
	_ = p.Host.Send(transport.Packet{Flow: flow, Data: []byte(text)}) // the simulated network never refuses
	p.world.Wait(0)
}

// Send sends a request as it stands, and returns it as it was sent.
func (p *Party) Send(request *message.Message) *Message {
	text := request.String()
	p.SendText(text)
	sent, _ := message.Parse([]byte(text))
	return &Message{Message: sent, Text: text, t: p.world.T}
}

// Build makes a request outside any dialog. Each line is a header, which replaces a default one of its
// name, or else the body. An INVITE offers audio unless it is given a body or "Content-Type:".
func (p *Party) Build(method, uri string, lines ...string) *message.Message {
	w := p.world
	request := message.NewRequest(method, uri, "<"+p.From+">;tag="+w.newID(), "<"+uri+">", w.newID(), 1)
	request.Append(message.Contact, "<sip:"+p.address().String()+">")
	if method == message.Invite {
		request.Append(message.ContentType, sdp.ContentType)
		request.Body = sim.AudioOffer(netip.MustParseAddr("192.0.2.1"))
	}
	return p.finish(request, lines)
}

func (p *Party) finish(request *message.Message, lines []string) *message.Message {
	via := "SIP/2.0/" + string(p.Listeners()[0].Protocol) + " " + p.address().String() + ";branch=z9hG4bK" + p.world.newID()
	request.Prepend(message.Via, via)
	edit(request, lines)
	return request
}

func edit(m *message.Message, lines []string) {
	replaced := map[string]bool{message.Via: true} // more Vias go below the sender's own
	for _, line := range lines {
		name, value, _ := strings.Cut(line, ":")
		if strings.Contains(line, "\n") {
			m.Body = []byte(line)
			continue
		}
		if !replaced[name] {
			m.Remove(name)
		}
		replaced[name] = true
		if value != "" {
			m.Append(name, strings.TrimSpace(value))
		} else if name == message.ContentType {
			m.Body = nil
		}
	}
}

// Request builds a request and sends it.
func (p *Party) Request(method, uri string, lines ...string) *Message {
	return p.Send(p.Build(method, uri, lines...))
}

// Invite sends an INVITE.
func (p *Party) Invite(uri string, lines ...string) *Message {
	return p.Request(message.Invite, uri, lines...)
}

// Within sends a request in a dialog.
func (p *Party) Within(dialog *sim.Dialog, method string, lines ...string) *Message {
	return p.Send(p.finish(dialog.Request(method), lines))
}

// Cancel cancels an INVITE that the party sent.
func (p *Party) Cancel(invite *Message, lines ...string) {
	cancel := invite.Companion(message.Cancel)
	edit(cancel, lines)
	p.Send(cancel)
}

// Reply answers a request that the party received.
func (p *Party) Reply(request *Message, status int, lines ...string) {
	response := sim.Reply(request.Message, status, p.Tag, p.address())
	edit(response, lines)
	p.transmit(request.flow, response.String())
}

// Expect takes the party's next message, which must be this method or status. It passes over a 100.
func (p *Party) Expect(what string) *Message {
	t := p.world.T
	t.Helper()
	for len(p.inbox) > 0 {
		next := p.inbox[0]
		p.inbox = p.inbox[1:]
		if next.Kind() == what {
			return next
		}
		if next.Status != 100 {
			t.Fatalf("%s expected %s and got:\n%s", p.address(), what, next.Text)
		}
	}
	t.Fatalf("%s expected %s and got nothing; decisions are %q", p.address(), what, p.world.Decisions)
	return nil
}

// ExpectFailure takes a failure of an INVITE that the party sent, and acknowledges it.
func (p *Party) ExpectFailure(invite *Message, status string) *Message {
	p.world.T.Helper()
	failure := p.Expect(status)
	ack := invite.Companion(message.Ack)
	ack.Set(message.To, failure.Get(message.To))
	p.Send(ack)
	return failure
}

// ExpectNothing checks that nothing but a 100 has come.
func (p *Party) ExpectNothing() {
	p.world.T.Helper()
	for _, m := range p.Drain() {
		if m.Status != 100 {
			p.world.T.Fatalf("%s expected nothing and got:\n%s", p.address(), m.Text)
		}
	}
}

// Drain takes all that has come.
func (p *Party) Drain() []*Message {
	inbox := p.inbox
	p.inbox = nil
	return inbox
}

// Kind returns a request's method or a response's status.
func (m *Message) Kind() string {
	if m.IsRequest() {
		return m.Method
	}
	return strconv.Itoa(m.Status)
}

// WithURI checks the Request-URI.
func (m *Message) WithURI(want string) *Message {
	m.t.Helper()
	if m.URI != want {
		m.t.Errorf("the Request-URI is %s, want %s", m.URI, want)
	}
	return m
}

// With checks all of a header's values. With none, the header must be absent.
func (m *Message) With(header string, want ...string) *Message {
	m.t.Helper()
	if got := slices.Collect(m.Values(header)); !slices.Equal(got, want) || len(want) == 0 && m.Has(header) {
		m.t.Errorf("%s is %q, want %q in:\n%s", header, got, want, m.Text)
	}
	return m
}

// Containing checks that the wire form has this text.
func (m *Message) Containing(text string) *Message {
	m.t.Helper()
	if !strings.Contains(m.Text, text) {
		m.t.Errorf("%q is not in:\n%s", text, m.Text)
	}
	return m
}

// Over checks the protocol that the message came by.
func (m *Message) Over(want snapshot.Protocol) *Message {
	m.t.Helper()
	if m.Protocol != want || m.IsRequest() && !strings.HasPrefix(m.First(message.Via), "SIP/2.0/"+string(want)) {
		m.t.Errorf("want this over %s, but it came over %s:\n%s", want, m.Protocol, m.Text)
	}
	return m
}

// Source returns the address that the message came from.
func (m *Message) Source() string { return m.flow.Remote.String() }
