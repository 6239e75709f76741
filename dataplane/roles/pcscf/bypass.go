package pcscf

import (
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// bypass is a handset's request for a local service.
type bypass struct {
	// service is nil where the handset names one that does not exist.
	service *snapshot.LocalService
	// way says how it asked. It is nil if it did not.
	way *decision.Reason
}

// isOpen reports whether a registered handset may use a service.
func isOpen(service *snapshot.LocalService, who *registration, routing *snapshot.Snapshot) bool {
	h, agreed := homeOf(who.Home, routing)
	switch {
	case service == nil || !agreed:
		return false
	case h.agreement != nil:
		return slices.Contains(h.agreement.LocalServices, service.Name)
	default:
		return len(service.Profiles) == 0 || slices.Contains(service.Profiles, routing.ProfileOf(who.Number))
	}
}

// named returns the service that a bypass header names, by its URI or its name.
func named(value string, routing *snapshot.Snapshot) *snapshot.LocalService {
	if address, valid := message.ParseAddress(value); valid {
		return routing.LocalServiceAt(address.URI.Host)
	}
	if i := slices.IndexFunc(routing.LocalServices, func(s snapshot.LocalService) bool { return strings.EqualFold(s.Name, value) }); i >= 0 {
		return &routing.LocalServices[i]
	}
	return nil
}

// bypassOf finds out whether a request asks for a local service. One that only matches a default does so
// only if the service is open to it.
func bypassOf(call *proxy.Call, who *registration, target message.URI) bypass {
	request, routing := call.Request, call.Routing
	route, routed := message.ParseAddress(request.First(message.Route))
	switch {
	case request.Has(routing.BypassHeader()):
		return bypass{named(request.First(routing.BypassHeader()), routing), byHeader}
	case who.Lender != "":
		return bypass{routing.LocalServiceAt(who.Lender), borrowedIdentity}
	case routed && routing.LocalServiceAt(route.URI.Host) != nil:
		return bypass{routing.LocalServiceAt(route.URI.Host), byRoute}
	case routing.LocalServiceAt(target.Host) != nil:
		return bypass{routing.LocalServiceAt(target.Host), byRequestURI}
	}
	for i := range routing.LocalServices {
		switch service := &routing.LocalServices[i]; {
		case !hasFeature(request, service.FeatureTags) || !isOpen(service, who, routing):
		case slices.Contains(who.Bypasses, service.Name):
			return bypass{service, byRegistration}
		case !routed:
			return bypass{service, byDefault}
		}
	}
	return bypass{}
}

func hasFeature(request *message.Message, tags []string) bool {
	for _, header := range [...]string{"Accept-Contact", message.Contact} {
		for value := range request.Values(header) {
			if _, params := message.SplitParams(value); slices.ContainsFunc(tags, params.Has) {
				return true
			}
		}
	}
	return false
}

func refuseBypass(call *proxy.Call) {
	reject(call, bypassDenied, 403, "Local Service Is Not Open to You")
}

// toService sends a request straight to a local service.
func toService(call *proxy.Call, request *message.Message, asked bypass) {
	request.Set(message.Route, "<"+asked.service.URI+";lr>")
	call.Report(toLocalService.By(asked.service.Name, asked.way))
	call.Forward(request, proxy.Target{Peers: []*snapshot.Peer{call.Routing.Peer(asked.service.Peer)}})
}

// localServices lists the services open to a handset, in the 200 to its REGISTER or to its OPTIONS.
const localServices = "P-Local-Services"

func listServices(response *message.Message, call *proxy.Call, who *registration) (listed bool) {
	response.Remove(localServices) // home does not speak for this network
	for i := range call.Routing.LocalServices {
		service := &call.Routing.LocalServices[i]
		if !isOpen(service, who, call.Routing) {
			continue
		}
		entry := "<" + service.URI + ";lr>;name=" + service.Name
		switch service.Lender {
		case snapshot.LentByPCSCF:
			entry += `;identity="` + loan(call, who, service) + `"`
		case snapshot.LentByService:
			entry += ";lends"
		}
		response.Append(localServices, entry)
		listed = true
	}
	return listed
}

// isDiscovery reports whether a request asks which local services there are.
func isDiscovery(request *message.Message, target message.URI, routing *snapshot.Snapshot) bool {
	return request.Method == message.Options && ims.PlainURI(target) == "sip:config@"+routing.Network.Domain
}
