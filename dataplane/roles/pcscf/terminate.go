package pcscf

import (
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/message"
)

// pathPurpose seals the token in Path, which holds the flow and then the home domain. With it, reaching a
// handset needs no store.
const pathPurpose = "path"

func pathEntry(call *proxy.Call, h home) string {
	token := call.Host().Seal(pathPurpose, append(call.Flow().Append(nil), h.domain()...))
	return "<" + call.Host().URI(name) + ";lr;flow=" + token + ">"
}

func (r *role) terminate(call *proxy.Call) {
	if services := sendingServices(call); len(services) > 0 && !call.Entry.Params.Has("flow") {
		r.fromService(call, services)
		return
	}
	content, sealed := call.Host().Unseal(pathPurpose, call.Entry.Params.Get("flow"))
	flow, domain, _ := proxy.CutFlow(content)
	h, agreed := homeOf(string(domain), call.Routing)
	switch {
	case !sealed:
		refuse(call, "bad_path", 403, "Not a Registered Path")
	case !agreed || !h.isSender(call):
		refuse(call, "not_from_home", 403, "Only the Home Network May Call This Handset")
	default:
		deliver(call, call.Request.Clone(), flow, "path")
	}
}

func deliver(call *proxy.Call, request *message.Message, flow proxy.Flow, reason string) {
	request.Remove(message.Route)
	call.Report(proxy.Decision{Outcome: "to_handset", Reason: reason})
	call.Forward(request, proxy.Target{Flow: flow})
}
