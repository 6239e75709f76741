package pcscf

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Claims reports whether a request that names no role is from a local service.
func Claims(call *proxy.Call) bool { return len(sendingServices(call)) > 0 }

func sendingServices(call *proxy.Call) (services []*snapshot.LocalService) {
	for _, sender := range call.Senders {
		services = append(services, call.Routing.LocalServicesOf(sender)...)
	}
	return services
}

// location says on which flow an identity is registered. Only handsets that may use a local service have one.
type location struct {
	Flow    []byte `json:"flow"`
	Contact string `json:"contact"`
	// Registered names the registration in the flow's record.
	Registered string `json:"registered"`
}

func (l location) is(g *registration) bool {
	return g.Registered == l.Registered && (g.URI == "" || g.URI == l.Contact)
}

// publish lets local services find a handset by each of its identities. The flow's record has the last word, so nothing is
// removed here when a registration ends.
func (r *role) publish(flow proxy.Flow, registrations []registration) {
	for _, g := range registrations {
		entry := store.Entry{Name: g.name, TTL: g.left, Value: outside.Encode(location{g.Flow, g.URI, g.Registered})}
		for _, identity := range g.Identities {
			// The first release named the entry after the flow.
			if uri, _ := message.ParseURI(identity); !g.isForEmergencies() {
				r.systems.Store.Apply(store.Change{Key: handsetKey(r.host.Routing(), uri), Delete: []string{flow.Key()}, Put: []store.Entry{entry}}, nil)
			}
		}
	}
}

func handsetKey(routing *snapshot.Snapshot, identity message.URI) string {
	return "handset:" + routing.Router.Name + ":" + ims.UserID(identity, routing)
}

// fromService delivers a local service's request to a handset that is registered here and may use that
// service. Any other callee is reached through their home network.
func (r *role) fromService(call *proxy.Call, services []*snapshot.LocalService) {
	target, _ := message.ParseURI(call.Request.URI)
	r.systems.Store.Apply(store.Change{Key: handsetKey(call.Routing, target)}, proxy.Await(call, func(entries []store.Entry, err error) {
		left, delivered := len(entries), false
		finish := func(err error) {
			switch {
			case delivered || left > 0:
			case err != nil:
				storeFailed(call)
			default:
				throughHome(call, target, services)
			}
		}
		finish(err)
		for _, entry := range entries {
			found, _ := outside.Decode[location](entry.Value)
			flow, _, _ := proxy.CutFlow(found.Flow)
			r.lookUp(flow, proxy.Await(call, func(registrations []registration, err error) {
				if i := slices.IndexFunc(registrations, func(who registration) bool {
					return found.is(&who) && find(target, []registration{who}, call.Routing).identity != "" && mayCall(services, &who, call.Routing)
				}); i >= 0 {
					request := call.Request.Clone()
					request.Set(ims.CalledPartyID, "<"+request.URI+">")
					request.URI, delivered = found.Contact, true
					deliver(call, request, registrations[i].ownedFlow(call.Routing), fromLocalService)
				}
				left--
				finish(err)
			}))
		}
	}))
}

func mayCall(services []*snapshot.LocalService, who *registration, routing *snapshot.Snapshot) bool {
	return slices.ContainsFunc(services, func(service *snapshot.LocalService) bool {
		return isOpen(service, who, routing) && (who.Lender == "" || who.Lender == service.Host)
	})
}

func throughHome(call *proxy.Call, target message.URI, services []*snapshot.LocalService) {
	routing := call.Routing
	h := home{routing.AgreementForDomain(target.Host)}
	ours := target.Host == routing.Network.Domain || routing.IsHomeNumber(ims.NumberOf(target, routing))
	if ours {
		h = home{}
	} else if h.agreement == nil || !mayCall(services, &registration{Home: h.domain()}, routing) {
		reject(call, notRegistered, 404, "Not Registered Here")
		return
	}
	request := call.Request.Clone()
	request.Remove(message.Route)
	if ours && routing.Plays(snapshot.RoleSCSCF) {
		// Whatever else comes from a P-CSCF is taken for a handset's own request.
		request.Append(message.Route, "<"+call.Host().URI("scscf")+";lr;term>")
	}
	call.Report(toHome.By(h.resource(), fromLocalService))
	h.send(call, request)
}
