package pcscf

import (
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/message"
)

// registration is what a flow's record says of one identity that registered on it.
type registration struct {
	// Identities may be asserted. The first is the default.
	Identities []string `json:"identities"`
	// Registered is the identity in the REGISTER, which may be one that is barred from all else.
	Registered   string   `json:"registered"`
	ServiceRoute []string `json:"route,omitempty"`
	// Home is a roamer's domain.
	Home string `json:"home,omitempty"`
}

func flowKey(call *proxy.Call) string {
	return "flow:" + call.Routing.Router.Name + ":" + call.Flow().Key()
}

// registering follows a REGISTER to its home and back.
type registering struct {
	*role
	call *proxy.Call
	home home
}

func (r *role) register(call *proxy.Call, target message.URI) {
	domain := strings.ToLower(target.Host)
	if domain == call.Routing.Network.Domain || call.IsOurs(target) {
		domain = ""
	}
	h, agreed := homeOf(domain, call.Routing)
	if !agreed || !target.IsSIP() {
		refuse(call, "no_agreement", 403, "No Roaming Agreement")
		return
	}
	request := fromHandset(call)
	request.Prepend(message.Path, pathEntry(call, h))
	request.Append(ims.VisitedNetworkID, call.Routing.Network.Domain)
	// An S-CSCF would skip authentication for a handset that claimed this.
	request.RemoveAuthParams(message.Authorization, "integrity-protected")
	if !request.HasValue("Supported", "path") {
		request.Append("Supported", "path")
	}
	call.Report(proxy.Decision{Outcome: "to_home", Reason: "register", Resource: h.resource()})
	call.Watcher = &registering{r, call, h}
	// The keys of an AKA challenge are for us, and would let anyone on the way pass for the handset.
	call.EditResponse = func(response *message.Message) { response.RemoveAuthParams(message.WWWAuthenticate, "ck", "ik") }
	h.send(call, request)
}

func (g *registering) TimedOut() {}
func (g *registering) Ended()    {}

// Responded holds a success back until it is stored, so that the handset's next request finds it.
func (g *registering) Responded(branch *proxy.Branch, response *message.Message) {
	call := g.call
	if response.Status/100 != 2 || !call.Request.Has(message.Contact) {
		return
	}
	branch.Abandon()
	to, _ := message.ParseAddress(call.Request.Get(message.To))
	registered, lasts := ims.PlainURI(to.URI), granted(call.Request, response)
	change := store.Change{Key: flowKey(call), Delete: []string{registered}}
	if lasts > 0 {
		change.Put = []store.Entry{{Name: registered, TTL: lasts, Value: outside.Encode(g.read(registered, response))}}
	}
	g.systems.Store.Apply(change, proxy.Await(call, func(before []store.Entry, err error) {
		if err != nil {
			storeFailed(call)
			return
		}
		for _, other := range before {
			if other.Name != registered {
				lasts = max(lasts, other.TTL)
			}
		}
		g.keepOpen(call, lasts)
		call.Respond(response)
	}))
}

func (g *registering) read(registered string, response *message.Message) registration {
	record := registration{Registered: registered, Home: g.home.domain(), ServiceRoute: slices.Collect(response.Values(message.ServiceRoute))}
	for value := range response.Values(ims.AssociatedURI) {
		if identity, valid := message.ParseAddress(value); valid {
			record.Identities = append(record.Identities, identity.Text)
		}
	}
	if len(record.Identities) == 0 {
		record.Identities = []string{registered}
	}
	return record
}

// granted returns the longest time that the registrar has given to any of the request's contacts.
func granted(request, response *message.Message) (longest time.Duration) {
	for asked := range request.Values(message.Contact) {
		ours, _ := message.ParseAddress(asked)
		for listed := range response.Values(message.Contact) {
			// A registrar may rewrite parameters, so they are left out of the comparison.
			if bound, valid := message.ParseAddress(listed); valid && ims.Expiry(request, ours.Params) > 0 &&
				ims.PlainURI(bound.URI) == ims.PlainURI(ours.URI) && bound.URI.Port == ours.URI.Port {
				longest = max(longest, ims.Expiry(response, bound.Params))
			}
		}
	}
	return longest
}
