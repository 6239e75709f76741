package pcscf

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// registering follows a REGISTER to its home and back.
type registering struct {
	proxy.Hook
	*role
	call *proxy.Call
	home home
	// path is the token in our Path entry.
	path string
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
	g := &registering{role: r, call: call, home: h}
	if r.needsShortExpiry(call) {
		g.absorbOrForward()
	} else {
		g.forward()
	}
}

func (g *registering) forward() {
	call := g.call
	g.path = g.host.Seal(pathPurpose, append(call.Flow().Append(nil), g.home.domain()...))
	entry := g.pathURI(g.path)
	if asksForOutbound(call.Request) {
		entry += ";ob"
	}
	request := fromHandset(call)
	request.Prepend(message.Path, "<"+entry+">")
	request.Append(ims.VisitedNetworkID, call.Routing.Network.Domain)
	// An S-CSCF would skip authentication for a handset that claimed this.
	request.RemoveAuthParams(message.Authorization, "integrity-protected")
	if !request.HasValue("Supported", "path") {
		request.Append("Supported", "path")
	}
	call.Report(proxy.Decision{Outcome: "to_home", Reason: "register", Resource: g.home.resource()})
	call.AddHooks(g)
	g.home.send(call, request)
}

// asksForOutbound reports whether we are the first hop of a handset that keeps its flow alive (RFC 5626 §5.1).
func asksForOutbound(register *message.Message) bool {
	if register.First(message.Via) != register.Last(message.Via) {
		return false
	}
	return slices.ContainsFunc(contactsOf(register), func(address message.Address) bool { return address.Params.Has("reg-id") })
}

func contactsOf(m *message.Message) (addresses []message.Address) {
	for value := range m.Values(message.Contact) {
		if address, valid := message.ParseAddress(value); valid {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// Relaying removes the keys of an AKA challenge. They are for us, and would let anyone on the way pass for the handset.
func (g *registering) Relaying(response *message.Message) {
	response.RemoveAuthParams(message.WWWAuthenticate, "ck", "ik")
}

// Responded holds a success back until it is stored, so that the handset's next request finds it.
func (g *registering) Responded(_ *proxy.Branch, response *message.Message) {
	if response.Status/100 == 2 && g.call.Request.Has(message.Contact) {
		g.keep(response, func() {})
	}
}

// keep completes a success, and holds the call until what it says is stored.
func (g *registering) keep(response *message.Message, then func()) {
	call, flow := g.call, g.call.Flow()
	common := g.read(response)
	granted, removed := g.sortContacts(common, response)
	if g.lender != nil {
		response.Set(message.ServiceRoute, "<"+g.lender.URI+";lr>")
	}
	if g.lender != nil || listServices(response, call, &common) {
		g.publish(flow, granted)
	}
	if g.lender == nil && len(granted) > 0 {
		g.complete(response, granted)
		g.list(flow, granted)
	}
	removesAll := call.Request.First(message.Contact) == "*"
	isRemoved := func(name string) bool {
		return slices.Contains(removed, name) || removesAll && strings.HasPrefix(name, common.Registered+" ")
	}
	stored := proxy.Hold(call, func(_ struct{}, err error) {
		if err != nil {
			storeFailed(call)
		} else {
			then()
		}
	})
	// The first release kept an entry for each identity, by that name.
	g.change(flow, granted, []string{common.Registered}, func(_ []registration, err error) {
		switch {
		case err != nil:
			stored(struct{}{}, err)
		case len(removed) > 0 || removesAll:
			g.remove(flow, &common, isRemoved, func(err error) { stored(struct{}{}, err) })
		default:
			stored(struct{}{}, nil)
		}
		if err == nil && g.lender == nil && len(granted) > 0 {
			g.subscribe(g.home, &granted[0])
		}
	})
}

// remove ends the contacts that a REGISTER has removed. The call waits only for those on its own flow.
func (g *registering) remove(flow proxy.Flow, common *registration, isRemoved func(name string) bool, done func(error)) {
	g.lookUp(flow, proxy.Then(g.host, func(registrations []registration, err error) {
		if err != nil {
			done(err)
			return
		}
		var names []string
		for _, r := range registrations {
			if isRemoved(r.name) {
				names = append(names, r.name)
			}
		}
		if g.lender == nil {
			g.endAnywhere(common.user(g.call.Routing), func(c listed) bool { return isRemoved(c.name) })
		}
		g.end(flow, names, done)
	}))
}

// read returns what a success says of all its contacts.
func (g *registering) read(response *message.Message) registration {
	request, routing, flow := g.call.Request, g.call.Routing, g.call.Flow()
	to, _ := message.ParseAddress(request.Get(message.To))
	record := registration{Registered: ims.PlainURI(to.URI), Home: g.home.domain(), Path: g.path, Asymmetric: g.call.IsAsymmetric()}
	record.Flow, record.SentBy, record.At = flow.Append(nil), sentBy(request), g.host.Time().UnixMilli()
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

// sortContacts returns a registration for each of the request's contacts that the registrar has given time to, and the
// names of the others.
func (g *registering) sortContacts(common registration, response *message.Message) (granted []registration, removed []string) {
	request := g.call.Request
	for _, asked := range contactsOf(request) {
		record := common
		record.name, record.URI, record.Device = entryName(common.Registered, asked), asked.Text, deviceOf(request, asked)
		if ims.Expiry(request, asked.Params) > 0 {
			record.left = timeGiven(asked, response)
		}
		if g.lender != nil {
			record.left = min(record.left, g.owner.left)
		}
		if record.left > 0 {
			granted = append(granted, record)
		} else {
			removed = append(removed, record.name)
		}
	}
	// A handset that has moved may remove its old contact, which has the name of its new one.
	return granted, slices.DeleteFunc(removed, func(name string) bool {
		return slices.ContainsFunc(granted, func(r registration) bool { return r.name == name })
	})
}

// timeGiven prefers the very same URI, since a user's contacts may differ in their parameters alone.
func timeGiven(asked message.Address, response *message.Message) (longest time.Duration) {
	for _, bound := range contactsOf(response) {
		switch {
		case bound.Text == asked.Text && bound.Params.Get("reg-id") == asked.Params.Get("reg-id"):
			return ims.Expiry(response, bound.Params)
		case isSameAddress(bound.URI, asked.URI):
			longest = max(longest, ims.Expiry(response, bound.Params))
		}
	}
	return longest
}

// The Flow-Timers of RFC 5626 §4.4.1, in seconds.
const datagramFlowTimer, streamFlowTimer = "25", "120"

// complete adds what the first hop owes to a handset that has registered.
func (g *registering) complete(response *message.Message, granted []registration) {
	call := g.call
	isUDP := call.Flow().Protocol == snapshot.UDP
	switch {
	case !response.HasValue("Require", "outbound") || response.Has("Flow-Timer"):
	case isUDP:
		response.Append("Flow-Timer", datagramFlowTimer)
	default:
		response.Append("Flow-Timer", streamFlowTimer)
	}
	if isUDP {
		g.offerFlowToken(call, response, &granted[0])
	}
	if g.needsShortExpiry(call) {
		g.shorten(response, granted)
	}
}
