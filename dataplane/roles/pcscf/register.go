package pcscf

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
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
	// Number decides which local services are open to one of our own subscribers.
	Number string `json:"number,omitempty"`
	// Bypasses are the local services that the REGISTER asked for.
	Bypasses []string `json:"bypasses,omitempty"`
	// A borrowed identity has the host of its service, and the registration that it was lent to.
	Lender string `json:"lender,omitempty"`
	Owner  string `json:"owner,omitempty"`

	left time.Duration
}

func flowKey(call *proxy.Call) string {
	return keyOfFlow(call.Routing, call.Flow())
}

func keyOfFlow(routing *snapshot.Snapshot, flow proxy.Flow) string {
	return "flow:" + routing.Router.Name + ":" + flow.Key()
}

// registering follows a REGISTER to its home and back.
type registering struct {
	proxy.Hook
	*role
	call *proxy.Call
	home home
	// lender and owner are set for a borrowed identity.
	lender *snapshot.LocalService
	owner  *registration
}

// maxContacts bounds the work of matching a REGISTER's contacts with those of its answer.
const maxContacts = 32

func (r *role) register(call *proxy.Call, target message.URI) {
	if len(slices.Collect(call.Request.Values(message.Contact))) > maxContacts {
		refuse(call, "bad_contact", 400, "Too Many Contacts")
		return
	}
	if service := call.Routing.LocalServiceAt(target.Host); service != nil {
		r.borrow(call, service)
		return
	}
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
	call.AddHooks(&registering{role: r, call: call, home: h})
	// The keys of an AKA challenge are for us, and would let anyone on the way pass for the handset.
	call.OnRelay(func(response *message.Message) { response.RemoveAuthParams(message.WWWAuthenticate, "ck", "ik") })
	h.send(call, request)
}

// Responded holds a success back until it is stored, so that the handset's next request finds it.
func (g *registering) Responded(branch *proxy.Branch, response *message.Message) {
	if response.Status/100 == 2 && g.call.Request.Has(message.Contact) {
		branch.Abandon()
		g.keep(response.Clone())
	}
}

// keep stores what a success says, and then sends it.
func (g *registering) keep(response *message.Message) {
	call := g.call
	record, lasts := g.read(response), granted(call.Request, response)
	if g.lender != nil {
		lasts = min(lasts, g.owner.left)
		response.Set(message.ServiceRoute, "<"+g.lender.URI+";lr>")
	}
	if g.lender != nil || listServices(response, call, &record) {
		g.publish(record, lasts)
	}
	change := store.Change{Key: flowKey(call), Delete: []string{record.Registered}}
	if lasts > 0 {
		change.Put = []store.Entry{{Name: record.Registered, TTL: lasts, Value: outside.Encode(record)}}
	}
	g.systems.Store.Apply(change, proxy.Await(call, func(before []store.Entry, err error) {
		if err != nil {
			storeFailed(call)
			return
		}
		var others time.Duration
		for _, other := range before {
			if loan, _ := outside.Decode[registration](other.Value); lasts == 0 && loan.Owner == record.Registered {
				g.systems.Store.Apply(store.Change{Key: change.Key, Delete: []string{other.Name}}, nil)
			} else if other.Name != record.Registered {
				others = max(others, other.TTL)
			}
		}
		g.keepOpen(call, max(lasts, others))
		call.Respond(response)
	}))
}

func (g *registering) read(response *message.Message) registration {
	request, routing := g.call.Request, g.call.Routing
	to, _ := message.ParseAddress(request.Get(message.To))
	record := registration{Registered: ims.PlainURI(to.URI), Home: g.home.domain()}
	if g.lender != nil {
		record.Identities = []string{record.Registered}
		record.Home, record.Number, record.Owner, record.Lender = g.owner.Home, g.owner.Number, g.owner.Registered, g.lender.Host
		return record
	}
	record.ServiceRoute = slices.Collect(response.Values(message.ServiceRoute))
	for value := range response.Values(ims.AssociatedURI) {
		if identity, valid := message.ParseAddress(value); valid {
			record.Identities = append(record.Identities, identity.Text)
		}
	}
	if len(record.Identities) == 0 {
		record.Identities = []string{record.Registered}
	}
	if len(routing.LocalServices) > 0 {
		record.Number = cmp.Or(ims.NumberIn(response, ims.AssociatedURI, routing), ims.NumberOf(to.URI, routing))
	}
	for value := range request.Values(routing.BypassHeader()) {
		if service := named(value, routing); service != nil && !slices.Contains(record.Bypasses, service.Name) {
			record.Bypasses = append(record.Bypasses, service.Name)
		}
	}
	return record
}

// publish lets local services find the handset by each of its identities.
func (g *registering) publish(record registration, lasts time.Duration) {
	contact, _ := message.ParseAddress(g.call.Request.First(message.Contact))
	flow := g.call.Flow()
	for _, identity := range record.Identities {
		uri, _ := message.ParseURI(identity)
		change := store.Change{Key: handsetKey(g.call.Routing, uri), Delete: []string{flow.Key()}}
		if lasts > 0 {
			change.Put = []store.Entry{{Name: flow.Key(), TTL: lasts, Value: outside.Encode(whereabouts{flow.Append(nil), contact.Text, record.Registered})}}
		}
		g.systems.Store.Apply(change, nil)
	}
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
