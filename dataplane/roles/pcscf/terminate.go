package pcscf

import (
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// pathPurpose seals the token in Path, which holds the flow and then the home domain. With it, a handset can be reached
// while the store is down.
const pathPurpose, pathParameter = "path", "flow"

// pathURI also names the user, outside the token so that the first release can read that.
func (r *role) pathURI(token string, u user) string {
	return r.host.URI(name) + ";lr;" + pathParameter + "=" + token + ";" + userParameter + "=" + string(u)
}

// path is what a Path token says.
type path struct {
	token, home string
	flow        proxy.Flow
	// sealed is false of a forgery, and of a token whose key has since been retired.
	sealed bool
}

func (r *role) readPath(text string) path {
	p := path{token: text}
	_, p.sealed = r.host.Unseal(pathPurpose, text)
	flow, home, _ := proxy.CutFlow(token.Peek(text))
	p.flow, p.home = flow, string(home)
	return p
}

func (p path) isGenuine(registrations []registration) bool {
	return p.sealed || slices.ContainsFunc(registrations, func(g registration) bool { return strings.EqualFold(g.Path, p.token) })
}

func (r *role) terminate(call *proxy.Call) {
	if services := sendingServices(call); len(services) > 0 && !call.Entry.Params.Has(pathParameter) {
		r.fromService(call, services)
		return
	}
	p := r.readPath(call.Entry.Params.Get(pathParameter))
	if p.flow.Protocol == "" {
		reject(call, badPath, 403, "Not a Registered Path")
		return
	}
	r.lookUp(p.flow, proxy.Await(call, func(registrations []registration, err error) {
		h, agreed := homeOf(p.home, call.Routing)
		switch {
		case !p.sealed && err != nil:
			storeFailed(call)
		case !p.isGenuine(registrations):
			reject(call, badPath, 403, "Not a Registered Path")
		case !agreed || !h.isSender(call):
			reject(call, notFromHome, 403, "Only the Home Network May Call This Handset")
		case isOwnSubscription(call):
			reject(call, noRegEvent, 489, "Bad Event")
		case isNoticeFromOwnRegistrar(call):
			r.takeNotice(call, p.flow, registrations, err)
		default:
			r.deliverByPath(call, p, registrations)
		}
	}))
}

// deliverByPath uses the flow as it is held now, in the name of whoever on it is being called.
func (r *role) deliverByPath(call *proxy.Call, p path, registrations []registration) {
	request := call.Request.Clone()
	isAnothers := len(registrations) > 0
	registrations = slices.DeleteFunc(registrations, func(g registration) bool { return g.Home != p.home || g.Lender != "" })
	if named := call.Entry.Params.Get(userParameter); named != "" {
		registrations = r.only(user(strings.ToLower(named)), registrations)
	}
	// The first release did not say which connection it meant, and none of this process's is one of those.
	if isAnothers && len(registrations) == 0 || p.flow.Protocol != snapshot.UDP && !p.flow.NamesConnection() && r.host.IsHere(p.flow) {
		reject(call, flowReassigned, 430, "Flow Failed")
		return
	}
	// The store may be down, or have come back empty.
	if len(registrations) == 0 {
		deliver(call, request, p.flow, byPath)
		return
	}
	callee := calleeAmong(call, registrations)
	branch := deliver(call, request, callee.ownedFlow(call.Routing), byPath)
	if callee.Refresh != nil || request.Method == message.Invite {
		r.pursue(call, branch, request, callee)
	}
}

func calleeAmong(call *proxy.Call, registrations []registration) registration {
	called, _ := message.ParseAddress(call.Request.First(ims.CalledPartyID))
	fit := func(g registration) (score int) {
		if isSameContact(g.URI, call.Request.URI) {
			score += 2
		}
		if find(called.URI, []registration{g}, call.Routing).identity != "" {
			score++
		}
		return score
	}
	return slices.MaxFunc(registrations, func(a, b registration) int { return fit(a) - fit(b) })
}

func deliver(call *proxy.Call, request *message.Message, flow proxy.Flow, reason *decision.Reason) *proxy.Branch {
	request.Remove(message.Route)
	call.Report(toHandset.Because(reason))
	return call.Forward(request, proxy.Target{Flow: flow})
}
