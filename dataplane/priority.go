package dataplane

import (
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/scscf"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// prioritise ranks a new request. Only a trusted peer can raise one by saying so.
func prioritise(routing *snapshot.Snapshot, request *message.Message, trusted bool) proxy.Priority {
	if request.Method == message.Register {
		if contact, _ := message.ParseAddress(request.First(message.Contact)); contact.URI.Params.Has("sos") {
			return proxy.Emergency // such a call will follow (3GPP TS 24.229 §5.1.6.2)
		}
		return proxy.Registering
	}
	switch target, _ := message.ParseURI(request.URI); {
	case ims.IsEmergency(target, &routing.Network.DialPlan):
		return proxy.Emergency
	case !trusted:
		return proxy.Ordinary
	case ims.ClaimsPriority(request):
		return proxy.Emergency
	case scscf.Resumes(request):
		return proxy.InProgress
	default:
		return proxy.Ordinary
	}
}
