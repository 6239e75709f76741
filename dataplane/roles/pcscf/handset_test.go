package pcscf_test

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/icholy/digest"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	alice, bob = "+447700900101", "+447700900102"
	instance   = `;+sip.instance="<urn:gsma:imei:00440000-000001-0>"`
	anonymous  = "From: <sip:anonymous@anonymous.invalid>;tag=1"
)

// whole is a network whose router is its own registrar.
func whole(routerFields ...string) string {
	return siptest.Home("PCSCF, SCSCF", routerFields...) + siptest.Profile("all", []string{alice, bob}) +
		siptest.Peer("mgcf", "MGCF", gatewayAddress, "emergency: true", `routes: [{prefix: "+"}]`)
}

func setUpWhole(t *testing.T, routerFields ...string) (*siptest.World, *siptest.Party) {
	t.Helper()
	w := siptest.New(t, whole(routerFields...))
	return w, w.Party(gatewayAddress)
}

// handset keeps one Call-ID for its REGISTERs, and may believe that it has another address than it has.
type handset struct {
	*siptest.Phone
	world           *siptest.World
	sentBy, contact string
	callID          string
	sequence        int
	omitsRport      bool
	// accepted is the latest success.
	accepted *siptest.Message
}

func newHandset(w *siptest.World, number, address string) *handset {
	h := &handset{Phone: w.Phone(number, address), world: w, callID: "register-" + number + address[strings.LastIndex(address, "/")+1:]}
	return h.behindNAT(h.Listeners()[0].Address.String())
}

func (h *handset) behindNAT(private string) *handset {
	h.sentBy, h.contact = private, "<sip:"+h.Username+"@"+private+">"
	return h
}

// movedTo returns the same device on another flow.
func (h *handset) movedTo(address string) *handset {
	moved := *h
	moved.Phone = h.world.Phone("+"+h.Username, address)
	moved.Tag = h.Tag
	return &moved
}

func (h *handset) send(request *message.Message) *siptest.Message {
	h.sequence++
	rport := ";rport"
	if h.omitsRport {
		rport = ""
	}
	request.Set("Via", "SIP/2.0/"+string(h.Listeners()[0].Protocol)+" "+h.sentBy+rport+";branch=z9hG4bK"+h.Tag+"-"+strconv.Itoa(h.sequence))
	return h.Send(request)
}

func (h *handset) ask(method, uri string, lines ...string) *siptest.Message {
	if !slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, "Contact:") }) {
		lines = append(lines, "Contact: "+h.contact)
	}
	return h.send(h.Build(method, uri, lines...))
}

func (h *handset) tryRegister(lines ...string) *siptest.Message {
	lines = append(lines, "Call-ID: "+h.callID, "To: <"+h.Identity+">", "CSeq: "+strconv.Itoa(h.sequence+1)+" REGISTER")
	return h.ask("REGISTER", "sip:"+h.Domain, lines...)
}

// register answers a challenge if there is one, and returns the 200.
func (h *handset) register(lines ...string) *siptest.Message {
	h.world.T.Helper()
	sent := h.tryRegister(lines...)
	h.accepted = h.next()
	if h.accepted.Status == 401 {
		answer, _ := h.Account.Answer(sent.Message, h.accepted.Message)
		h.send(answer)
		h.accepted = h.next()
	}
	if h.accepted.Status != 200 {
		h.world.T.Fatalf("a REGISTER got:\n%s", h.accepted.Text)
	}
	return h.accepted
}

// next takes the only message that has come, besides keep-alives and 100s.
func (h *handset) next() *siptest.Message {
	h.world.T.Helper()
	got := slices.DeleteFunc(h.Drain(), func(m *siptest.Message) bool { return m.Text == "\r\n\r\n" || m.Status == 100 })
	if len(got) != 1 {
		h.world.T.Fatalf("%d messages came, and not one; decisions are %q", len(got), h.world.Decisions)
	}
	return got[0]
}

func (h *handset) expiry() time.Duration {
	contact, _ := message.ParseAddress(h.accepted.First("Contact"))
	seconds, _ := strconv.Atoi(contact.Params.Get("expires"))
	return time.Duration(seconds) * time.Second
}

// prove sends a request again with the answer to a 407.
func (h *handset) prove(request, challenge *siptest.Message, username, password string) *siptest.Message {
	h.world.T.Helper()
	parsed, err := digest.ParseChallenge(challenge.Get("Proxy-Authenticate"))
	if err != nil {
		h.world.T.Fatalf("%v", err)
	}
	credentials, _ := digest.Digest(parsed, digest.Options{Method: request.Method, URI: request.URI, Username: username, Password: password})
	again := request.Clone()
	again.Set("Proxy-Authorization", credentials.String())
	return h.send(again)
}

// reaches checks that a call arrives at the gateway in a user's name.
func (h *handset) reaches(gateway *siptest.Party, number string, lines ...string) {
	h.world.T.Helper()
	sent := h.ask("INVITE", landline, lines...)
	gateway.Reply(gateway.Expect("INVITE").Containing("P-Asserted-Identity: <sip:"+number+"@"), 486)
	gateway.Expect("ACK")
	h.ExpectFailure(sent, "486")
}

func (h *handset) isRefused(status string, lines ...string) {
	h.world.T.Helper()
	h.ExpectFailure(h.ask("INVITE", landline, lines...), status)
}

func address(text string) netip.AddrPort { return netip.MustParseAddrPort(text) }

func (h *handset) address() netip.AddrPort { return h.Listeners()[0].Address }
