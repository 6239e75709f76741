package proxy

import (
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// takeEntry removes this router from the top of a new request's Route set (RFC 3261 §16.4). Each role that
// the set names gets its own turn, so only the first entry goes.
func takeEntry(call *Call) {
	self, request := &call.core.self, call.Request
	if top, _ := message.ParseAddress(request.First(message.Route)); self.owns(top.URI) {
		call.Entry = top.URI
		request.ReplaceFirst(message.Route, "")
	} else if target, _ := message.ParseURI(request.URI); self.owns(target) {
		call.Entry = target
	}
}

// undoStrictRouting restores a request whose sender put our Record-Route entry in the Request-URI.
func (r *recordRouter) undoStrictRouting(request *message.Message) {
	if !strings.Contains(request.URI, ";"+tokenParameter+"=") {
		return
	}
	target, valid := message.ParseAddress(request.Last(message.Route))
	entry, _ := message.ParseURI(request.URI)
	if _, signed := r.verify(request, entry); !valid || !signed {
		return
	}
	left := 0
	for range request.Values(message.Route) {
		left++
	}
	request.Edit(message.Route, func(value string) string {
		left--
		if left == 0 {
			return ""
		}
		return value
	})
	request.Prepend(message.Route, "<"+request.URI+">")
	request.URI = target.Text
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
