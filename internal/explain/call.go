package explain

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// Anonymous is a caller from outside who shows no number.
const Anonymous = "anonymous"

// Party is one end of a call.
type Party string

// The parties.
const (
	Caller Party = "Caller"
	Callee Party = "Callee"
)

// Call is a call to try, and its circumstances. Its fields are a RouteTest's.
type Call struct {
	// Network is the namespace in which the call begins. Empty means the caller's, or else the callee's.
	Network string `json:"network,omitempty"`
	// From is an E.164 number or Anonymous. To is dialled digits or a URI.
	From          string            `json:"from"`
	To            string            `json:"to"`
	Service       snapshot.Service  `json:"service,omitempty"`
	RoamingIn     string            `json:"roamingIn,omitempty"`
	FromPeer      string            `json:"fromPeer,omitempty"`
	UnreachableIn []snapshot.Domain `json:"unreachableIn,omitempty"`
	Unregistered  []Party           `json:"unregistered,omitempty"`
	// PeersDown are names, each of which may follow its namespace and a slash.
	PeersDown []string `json:"peersDown,omitempty"`
	Headers   []string `json:"headers,omitempty"`
	// Saved, if set, is the request to send. From and To then replace its own, unless they are empty.
	Saved *message.Message `json:"-"`
}

var (
	e164       = regexp.MustCompile(`^\+[1-9][0-9]{1,14}$`)
	digits     = regexp.MustCompile(`^\+?[0-9*#]+$`)
	plainURI   = regexp.MustCompile(`^(?i:sips?|tel|urn):[!#-;=?-~]+$`)
	headerLine = regexp.MustCompile(`^[-A-Za-z0-9.!%*_+'~]+:[^\x00-\x1F\x7F]*$`)
	separators = strings.NewReplacer(" ", "", "-", "", "(", "", ")", "", ".", "", "\u00a0", "")
)

// tidy returns the call with its numbers as SIP writes them, or what is wrong with it.
func (c Call) tidy() (Call, error) {
	if c.From = separators.Replace(c.From); !e164.MatchString(c.From) && c.From != Anonymous {
		return c, fmt.Errorf("the caller %q is not a number with its plus and country code, or %s", c.From, Anonymous)
	}
	if bare := separators.Replace(c.To); digits.MatchString(bare) {
		c.To = bare
	} else if _, valid := message.ParseURI(c.To); !valid || !plainURI.MatchString(c.To) {
		return c, fmt.Errorf("%q cannot be dialled: give digits, or a sip, tel or urn URI", c.To)
	}
	for _, line := range c.Headers {
		if !headerLine.MatchString(line) {
			return c, fmt.Errorf("%q is not a header: write one such as \"Require: precondition\"", line)
		}
	}
	if c.RoamingIn != "" && c.FromPeer != "" {
		return c, errors.New("a roamer's call comes from the visited network: name where they roam or the peer that they call from, not both")
	}
	return c, nil
}

func (c *Call) uri() string {
	if digits.MatchString(c.To) {
		return "tel:" + strings.ReplaceAll(c.To, "#", "%23")
	}
	return c.To
}

// CalledNumber returns the number that the call is for, as a network reads it, or "".
func (c *Call) CalledNumber(routing *snapshot.Snapshot) string {
	target, _ := message.ParseURI(c.uri())
	return cmp.Or(routing.Network.DialPlan.ShortCodes[ims.ReadNumber(target).Dialled], ims.NumberOf(target, routing))
}

// ownHeaders tie a request to its transaction and its sender, so a simulated caller writes its own.
var ownHeaders = []string{
	message.Via, message.From, message.CallID, message.CSeq, message.Contact, message.Route, message.RecordRoute,
	message.Authorization, message.MaxForwards, ims.AssertedIdentity, "P-Preferred-Identity", "Content-Length",
}

// request builds what the caller sends, less its Via.
func (c *Call) request(identity string, from netip.AddrPort) *message.Message {
	method := message.Invite
	if c.Saved != nil {
		method = c.Saved.Method
	} else if c.Service == snapshot.Messaging {
		method = "MESSAGE"
	}
	request := message.NewRequest(method, c.uri(), "<"+identity+">;tag="+sim.NewID(), "<"+c.uri()+">", sim.NewID(), 1)
	request.Append(message.Contact, "<sip:"+from.String()+">")
	if c.Saved != nil {
		copyContent(request, c.Saved)
	} else {
		contentType, body := bodyFor(c.Service, from.Addr())
		request.Append(message.ContentType, contentType)
		request.Body = body
	}
	c.addHeaders(request)
	return request
}

func (c *Call) addHeaders(request *message.Message) {
	for _, line := range c.Headers {
		name, value, _ := strings.Cut(line, ":")
		request.Append(name, strings.TrimSpace(value))
	}
}

func copyContent(to, from *message.Message) {
	done := append([]string{message.To}, ownHeaders...)
	for name := range from.Names() {
		if slices.ContainsFunc(done, func(other string) bool { return strings.EqualFold(other, name) }) {
			continue
		}
		done = append(done, name)
		for line := range from.Lines(name) {
			to.Append(name, line)
		}
	}
	to.Body = from.Body
}

func bodyFor(service snapshot.Service, address netip.Addr) (contentType string, body []byte) {
	const sdp = "application/sdp"
	audio := sim.AudioOffer(address)
	switch service {
	case snapshot.Messaging:
		return "text/plain", []byte("Hello")
	case snapshot.Video:
		return sdp, append(audio, "m=video 40002 RTP/AVP 96\r\n"...)
	case snapshot.Other:
		session, _, _ := strings.Cut(string(audio), "m=audio")
		return sdp, []byte(session + "m=application 40000 UDP/DTLS/SCTP webrtc-datachannel\r\n")
	default:
		return sdp, audio
	}
}

// String describes the call in a sentence.
func (c Call) String() string {
	caller := c.From
	if caller == Anonymous {
		caller = "An anonymous caller"
	}
	if c.RoamingIn != "" {
		caller += ", roaming in " + c.RoamingIn + ","
	}
	if c.FromPeer != "" {
		caller += ", by way of " + c.FromPeer + ","
	}
	verb := map[snapshot.Service]string{
		snapshot.Video: "makes a video call to", snapshot.Messaging: "sends a message to", snapshot.Other: "opens a data session to",
	}[c.Service]
	text := caller + " " + cmp.Or(verb, "calls") + " " + c.To
	if whatIf := c.WhatIf(); whatIf != "" {
		text += " when " + whatIf
	}
	return text
}

// WhatIf describes what is out of the ordinary about the call's circumstances, or is empty.
func (c Call) WhatIf() string {
	var facts []string
	for _, party := range c.Unregistered {
		facts = append(facts, "the "+strings.ToLower(string(party))+" is not registered")
	}
	if len(c.UnreachableIn) > 1 {
		facts = append(facts, "the callee is unreachable in IMS and CS")
	} else if len(c.UnreachableIn) == 1 {
		facts = append(facts, "the callee is unreachable in "+string(c.UnreachableIn[0]))
	}
	for _, peer := range c.PeersDown {
		facts = append(facts, peer+" is down")
	}
	for _, line := range c.Headers {
		facts = append(facts, "the request has "+line)
	}
	return strings.Join(facts, " and ")
}

var plainWord = regexp.MustCompile(`^[-+:@./\w]+$`)

// Flags returns the arguments with which tandem explain places the call, quoted for a shell.
func (c Call) Flags() string {
	var words []string
	add := func(flag string, values ...string) {
		for _, value := range values {
			if value != "" && !plainWord.MatchString(value) {
				value = "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
			}
			if value != "" {
				words = append(words, "--"+flag, value)
			}
		}
	}
	add("network", c.Network)
	add("from", c.From)
	add("to", c.To)
	add("service", string(c.Service))
	add("roaming-in", c.RoamingIn)
	add("from-peer", c.FromPeer)
	for _, domain := range c.UnreachableIn {
		add("unreachable-in", string(domain))
	}
	for _, party := range c.Unregistered {
		add("unregistered", string(party))
	}
	add("peer-down", c.PeersDown...)
	add("header", c.Headers...)
	return strings.Join(words, " ")
}
