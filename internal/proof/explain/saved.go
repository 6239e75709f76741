package explain

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

var (
	requestLine   = regexp.MustCompile(`(?m)^[ \t]*[A-Z]+ \S+ SIP/2\.0[ \t]*$`)
	contentLength = regexp.MustCompile(`(?im)^(content-length|l)[ \t]*:.*\n`)
	trailingSpace = regexp.MustCompile(`(?m)[ \t]+$`)
)

// ParseSaved reads a request as people copy it from a log or a capture: after other lines, indented, with
// any line endings, and with a Content-Length that is no longer right.
func ParseSaved(text string) (*message.Message, error) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	start := requestLine.FindStringIndex(text)
	if start == nil {
		return nil, errors.New("it has no line such as INVITE sip:+447700900101@ims.example SIP/2.0")
	}
	text = trailingSpace.ReplaceAllString(text[start[0]:], "")
	indent := text[:len(text)-len(strings.TrimLeft(text, " \t"))]
	head, body, _ := strings.Cut(strings.ReplaceAll(text[len(indent):], "\n"+indent, "\n")+"\n\n", "\n\n")
	body = strings.TrimSpace(body)
	if body != "" {
		body = strings.ReplaceAll(body+"\n", "\n", "\r\n")
	}
	head = contentLength.ReplaceAllString(head+"\n", "") + "Content-Length: " + strconv.Itoa(len(body)) + "\n\n"
	request, fault := message.Parse([]byte(strings.ReplaceAll(head, "\n", "\r\n") + body))
	switch {
	case fault != nil:
		return nil, fmt.Errorf("a router would refuse it with %d %s", fault.Status, fault.Reason)
	case request.Method != message.Invite && request.Method != "MESSAGE":
		return nil, fmt.Errorf("it is a %s: give an INVITE or a MESSAGE", request.Method)
	case request.ToTag != "":
		return nil, errors.New("its To has a tag, so it is within a call and no role routes it: give the call's first INVITE")
	}
	return request, nil
}

// completeFromSaved fills in what the saved request says: its parties, and the peer that sent it.
func (s *Set) completeFromSaved(call Call) Call {
	call.To = cmp.Or(call.To, call.Saved.URI)
	top, _ := call.Saved.TopVia()
	for _, n := range s.networks {
		if call.Network != "" && call.Network != n.name {
			continue
		}
		call.From = cmp.Or(call.From, ims.Caller(call.Saved, n.routing))
		if peer := n.peerNamedBy(top.Host, top.Port); peer != nil && call.FromPeer+call.RoamingIn == "" {
			call.Network, call.FromPeer = n.name, peer.Name
		}
	}
	call.From = cmp.Or(call.From, Anonymous)
	return call
}

// replay returns the saved request as a peer sends it again, and the router that its Route names, if any.
func (w *world) replay(sender *node) (*message.Message, *node) {
	request := w.call.Saved.Clone()
	request.URI = w.call.uri()
	request.Prepend(message.Via, sender.via(sim.NewID()))
	w.call.addHeaders(request)
	if ims.Caller(request, sender.network.routing) != w.call.From && w.call.From != Anonymous {
		request.Set(ims.AssertedIdentity, "<tel:"+w.call.From+">")
	}
	top, routed := message.ParseAddress(request.First(message.Route))
	for _, r := range sender.network.routers {
		for _, role := range r.routing.Router.Roles {
			if routed && strings.EqualFold(top.URI.User, string(role)) {
				// The capture has the address that the cluster gave the router.
				request.ReplaceFirst(message.Route, "<"+r.uri(top.URI.User)+top.URI.Params.Suffix()+">")
				return request, w.routerNode(r)
			}
		}
	}
	return request, nil
}

// ownHeaders tie a request to its transaction and its sender, so a simulated caller writes its own.
var ownHeaders = []string{
	message.Via, message.From, message.CallID, message.CSeq, message.Contact, message.Route, message.RecordRoute,
	message.Authorization, message.MaxForwards, ims.AssertedIdentity, "P-Preferred-Identity", "Content-Length",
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
