package proxy

import (
	"strings"

	"github.com/tandem-ims/tandem/internal/message"
	"github.com/tandem-ims/tandem/internal/token"
)

// tokenParameter carries the dialog's token in our Record-Route entries.
const tokenParameter = "td"

// takeOwnRoutes removes this router from the top of the Route set (RFC 3261 §16.4). It reports whether
// what it removed was signed for this dialog.
func (call *Call) takeOwnRoutes() (signed bool) {
	c, request := call.core, call.Request
	if request.ToTag == "" {
		// Each role that a new request names gets its own turn, so only the first entry goes.
		if top, _ := message.ParseAddress(request.First(message.Route)); c.self.owns(top.URI) {
			call.Entry, call.hasEntry = top.URI, true
			request.ReplaceFirst(message.Route, "")
		}
		return false
	}
	signed = call.undoStrictRouting()
	// A change of transport, or two roles in a row, leaves several entries.
	for request.Has(message.Route) {
		top, _ := message.ParseAddress(request.First(message.Route))
		// The first is ours by its token alone, so calls outlive a change of advertised address.
		if signed && !c.self.owns(top.URI) {
			break
		}
		if !call.accept(top.URI) {
			return false
		}
		signed = true
		request.ReplaceFirst(message.Route, "")
	}
	return signed
}

// undoStrictRouting restores a request whose sender put our Record-Route entry in the Request-URI.
func (call *Call) undoStrictRouting() bool {
	request := call.Request
	if !strings.Contains(request.URI, ";"+tokenParameter+"=") {
		return false
	}
	entry, _ := message.ParseURI(request.URI)
	target, valid := message.ParseAddress(request.Last(message.Route))
	if !valid || !call.accept(entry) {
		return false
	}
	request.URI = target.Text
	left := 0
	for range request.Values(message.Route) {
		left++
	}
	request.Edit(message.Route, func(value string) string {
		if left--; left == 0 {
			return ""
		}
		return value
	})
	return true
}

// accept checks one of our Record-Route entries against the request's dialog, from either end.
func (call *Call) accept(entry message.URI) bool {
	c, request := call.core, call.Request
	signature := entry.Params.Get(tokenParameter)
	dialog := token.Dialog{Role: strings.ToLower(entry.User), CallID: request.CallID, CallerTag: request.FromTag}
	if !c.signer.Verify(signature, dialog) {
		if dialog.CallerTag = request.ToTag; !c.signer.Verify(signature, dialog) {
			return false
		}
	}
	call.role, call.token = dialog.Role, signature
	// The request leaves by the listener that the far side knows us by.
	if ip, isIP := message.IP(entry.Host); isIP {
		for i := range c.self.faces {
			if address := c.self.faces[i].Address; address.Addr() == ip && address.Port() == entry.Port {
				call.near = i
			}
		}
	}
	return true
}

// recordRoute keeps the router in the dialog. Where the two sides reach it differently, each gets an entry
// of its own (RFC 5658).
func (call *Call) recordRoute(request *message.Message, out link) {
	c := call.core
	switch request.Method {
	case message.Invite, message.Subscribe, message.Refer, message.Notify:
	default:
		return
	}
	if call.token == "" {
		call.token = c.signer.Sign(token.Dialog{Role: call.role, CallID: request.CallID, CallerTag: request.FromTag})
	}
	entry := func(host string) string {
		return "<sip:" + call.role + "@" + host + ";lr;" + tokenParameter + "=" + call.token + ">"
	}
	near, far := c.self.faces[call.link.Listener].routeHost, c.self.faces[out.Listener].routeHost
	request.Prepend(message.RecordRoute, entry(near))
	if far != near {
		request.Prepend(message.RecordRoute, entry(far))
	}
}

// nextHop returns the URI that a request goes to next, and whether a strict router is there.
func nextHop(request *message.Message) (uri message.URI, strict bool) {
	if route, routed := message.ParseAddress(request.First(message.Route)); routed {
		return route.URI, !route.URI.Params.Has("lr")
	}
	uri, _ = message.ParseURI(request.URI)
	return uri, false
}

// applyStrictRouting swaps the Request-URI and the first Route entry (RFC 3261 §16.6, step 6).
func applyStrictRouting(request *message.Message) {
	route, _ := message.ParseAddress(request.First(message.Route))
	request.Append(message.Route, "<"+request.URI+">")
	request.ReplaceFirst(message.Route, "")
	request.URI = route.Text
}
