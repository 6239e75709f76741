package proxy

import (
	"strings"

	"github.com/tandem-ims/tandem/internal/message"
	"github.com/tandem-ims/tandem/internal/token"
)

// The parameters of our Record-Route entries: the dialog's token, and a handset's flow.
const (
	tokenParameter = "td"
	flowParameter  = "tf"
)

// A flow parameter starts with the handset's side, which tells the two apart when one calls itself.
const callingSide, calledSide = "a", "b"

// takeEntry removes this router from the top of a new request's Route set (RFC 3261 §16.4). Each role that
// the set names gets its own turn, so only the first entry goes.
func (call *Call) takeEntry() {
	self, request := call.core.self, call.Request
	if top, _ := message.ParseAddress(request.First(message.Route)); self.owns(top.URI) {
		call.Entry = top.URI
		request.ReplaceFirst(message.Route, "")
	} else if target, _ := message.ParseURI(request.URI); self.owns(target) {
		call.Entry = target
	}
}

// ownPath is what our entries at the top of a dialog's Route set say.
type ownPath struct {
	signed bool
	// first and last are the flow parameters of the entries at either end, which may be the same.
	first, last string
	roles       []dialogRole
}

// takeOwnRoutes removes this router from the top of a dialog's Route set. A change of transport, or roles
// in a row, leave several entries.
func (call *Call) takeOwnRoutes() (path ownPath) {
	c, request := call.core, call.Request
	call.undoStrictRouting()
	for request.Has(message.Route) {
		top, _ := message.ParseAddress(request.First(message.Route))
		// The first is ours by its token alone, so calls outlive a change of advertised address.
		if path.signed && !c.self.owns(top.URI) {
			break
		}
		previous := call.token // where the two sides reach us differently, a role has two entries
		if !call.accept(top.URI) {
			return ownPath{}
		}
		if role := dialogRoleOf(c.policy.Roles[call.role]); role != nil && previous != call.token {
			path.roles = append(path.roles, dialogRole{role, Dialog{FromCaller: call.fromCaller}})
		}
		if path.last = call.flow; !path.signed {
			path.signed, path.first = true, call.flow
		}
		request.ReplaceFirst(message.Route, "")
	}
	return path
}

// routeInDialog forwards a request by its Route set alone.
func (call *Call) routeInDialog(path ownPath) {
	c, request := call.core, call.Request
	to := Target{LeaveDialog: request.Method != message.Notify}
	if !request.Has(message.Route) && (!call.link.handset || path.last != path.first) {
		to.Flow = readFlow(path.last)
	}
	switch {
	// A handset's port may have changed with its NAT binding or its connection.
	case call.link.handset && readFlow(path.first).Remote.Addr() != call.link.Remote.Addr():
		call.refuse(Stranger, 403, "Forbidden")
	case path.signed && request.Method == message.Bye && call.endsInterception():
	case path.signed:
		if request.Method == message.Bye && c.policy.HangingUp != nil {
			c.policy.HangingUp(call)
		}
		call.offerToMonitor()
		call.reuse = reuseAll
		call.runDialogRoles(path.roles, to)
	default:
		target, _ := message.ParseURI(request.URI)
		notifier, is := c.policy.Roles[target.User].(Notifier)
		if is && request.Method == message.Subscribe && !request.Has(message.Route) && c.self.owns(target) {
			call.role = target.User
			notifier.Resubscribe(call)
		} else {
			call.refuse(BadToken, 403, "Forbidden")
		}
	}
}

func readFlow(parameter string) Flow {
	if parameter == "" {
		return Flow{}
	}
	packed, _ := token.Decode(parameter[len(callingSide):])
	flow, _, _ := CutFlow(packed)
	return flow
}

// undoStrictRouting restores a request whose sender put our Record-Route entry in the Request-URI.
func (call *Call) undoStrictRouting() {
	request := call.Request
	if !strings.Contains(request.URI, ";"+tokenParameter+"=") {
		return
	}
	target, valid := message.ParseAddress(request.Last(message.Route))
	if entry, _ := message.ParseURI(request.URI); !valid || !call.accept(entry) {
		return
	}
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
	request.Prepend(message.Route, "<"+request.URI+">")
	request.URI = target.Text
}

// accept checks one of our Record-Route entries against the request's dialog, from either end.
func (call *Call) accept(entry message.URI) bool {
	c, request := call.core, call.Request
	signature, flow := entry.Params.Get(tokenParameter), strings.ToLower(entry.Params.Get(flowParameter))
	dialog := token.Dialog{Role: strings.ToLower(entry.User), CallID: request.CallID, CallerTag: request.FromTag, Flow: flowSuffix(flow)}
	if strings.Contains(dialog.Role, ";") {
		return false // it could pass for a role and a flow
	}
	if !c.signer.Verify(signature, dialog) {
		if dialog.CallerTag = request.ToTag; !c.signer.Verify(signature, dialog) {
			return false
		}
	}
	call.role, call.token, call.flow, call.fromCaller = dialog.Role, signature, flow, dialog.CallerTag == request.FromTag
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

func flowSuffix(flow string) string {
	if flow == "" {
		return ""
	}
	return ";" + flowParameter + "=" + flow
}

// recordRoute keeps the router in the dialog. Where the two sides reach it differently, each gets an entry
// of its own (RFC 5658).
func (call *Call) recordRoute(request *message.Message, out link, handset Flow) {
	c := call.core
	switch request.Method {
	case message.Invite, message.Subscribe, message.Refer, message.Notify:
	default:
		return
	}
	// Within a dialog, a NOTIFY gets the entry that it came by (RFC 6665 §4.3).
	if request.ToTag == "" {
		if call.link.handset {
			call.flow = callingSide + token.Encode(call.Flow().Append(nil))
		} else if handset.Protocol != "" {
			call.flow = calledSide + token.Encode(handset.Append(nil))
		}
		call.token = c.signer.Sign(token.Dialog{Role: call.role, CallID: request.CallID, CallerTag: request.FromTag, Flow: flowSuffix(call.flow)})
	}
	entry := func(host string) string {
		return "<sip:" + call.role + "@" + host + ";lr;" + tokenParameter + "=" + call.token + flowSuffix(call.flow) + ">"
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

// Dialog is what a role's entry in a Route set says.
type Dialog struct {
	FromCaller bool
}

type dialogRole struct {
	DialogRole
	dialog Dialog
}

func dialogRoleOf(role Role) DialogRole {
	switch role := role.(type) {
	case DialogRole:
		return role
	case DialogFollower, DialogEditor:
		return narrowRole{role}
	default:
		return nil
	}
}

// narrowRole makes a DialogRole of a DialogFollower or a DialogEditor.
type narrowRole struct{ Role }

func (r narrowRole) RouteInDialog(call *Call, dialog Dialog) {
	if follower, is := r.Role.(DialogFollower); is && call.Request.Method == message.Bye {
		follower.DialogEnded(call.Request)
	}
	if editor, is := r.Role.(DialogEditor); is {
		editor.EditInDialog(call, dialog.FromCaller)
	}
}

func (call *Call) runDialogRoles(roles []dialogRole, to Target) {
	for i := 0; i < len(roles) && !call.closed; i++ {
		call.reuse = reuseNothing
		roles[i].RouteInDialog(call, roles[i].dialog)
		if call.isHeld() {
			call.resumeWith(call.Request, func() { call.runDialogRoles(roles[i+1:], to) })
			return
		}
	}
	if call.closed {
		return
	}
	if b := call.Forward(call.Request, to); call.server == nil && b.attempt != nil {
		call.leaveOver() // an ACK is over once it has been sent
	}
}
