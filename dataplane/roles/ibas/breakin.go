package ibas

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Claims reports whether a request is a break-in, whatever role it asks for: it is from a gateway, and has
// one of IBAS's prefixes. The two that only ever lead in are claimed from any other peer too, to be refused.
func Claims(call *proxy.Call) bool {
	switch call.Routing.RoutingPrefixOf(dialled(call.Request)).Use {
	case snapshot.PrefixResume, snapshot.PrefixRestart:
		return len(call.Senders) > 0
	case snapshot.PrefixAllowReturn, snapshot.PrefixInhibitReturn:
		return call.IsFrom(snapshot.MGCF)
	default:
		return false
	}
}

func dialled(request *message.Message) string {
	target, _ := message.ParseURI(request.URI)
	return ims.ReadNumber(target).Dialled
}

// returning is a call that a gateway has handed back.
type returning struct {
	systems *outside.Systems
	call    *proxy.Call
	request *message.Message
	// calling may be empty.
	calling, called string
}

func (r role) breakIn(call *proxy.Call) {
	digits := dialled(call.Request)
	prefix := call.Routing.RoutingPrefixOf(digits)
	numberEnds := max(len(digits)-prefix.SuffixDigits, len(prefix.Text))
	called := isc.NumberAfterPrefix(digits[len(prefix.Text):numberEnds], call.Routing)
	switch {
	case !call.IsFrom(snapshot.MGCF):
		refuse(call, notFromGateway, 403, "Only a Gateway May Break In")
	case prefix.Use == snapshot.PrefixInhibitReturn:
		refuse(call, returnInhibited, 482, "This Call Must End in CS")
	case called == "":
		refuse(call, noNumber, 484, "No Number Follows the Prefix")
	default:
		request := withoutCallingPrefix(call)
		isc.MarkBreakIn(request)
		in := returning{r.systems, call, request, ims.Caller(request, call.Routing), called}
		in.route(prefix.Use, digits[numberEnds:])
	}
}

func refuse(call *proxy.Call, reason *decision.Reason, status int, phrase string) {
	call.Report(decision.Refused.Because(reason))
	call.Reject(status, phrase)
}

func (in returning) route(use snapshot.PrefixUse, suffix string) {
	switch key := suspensionKey(in.calling, in.called, suffix); {
	case use == snapshot.PrefixAllowReturn:
		in.restart(allowReturnPrefix)
	case use == snapshot.PrefixRestart:
		in.restart(restartPrefix)
	case in.request.Method != message.Invite:
		in.restart(noRecord)
	case key == "":
		in.restart(ambiguous)
	default:
		in.systems.Store.Apply(store.Change{Key: key}, proxy.Await(in.call, func(entries []store.Entry, err error) {
			if err != nil {
				in.restart(storeUnavailable)
			} else {
				in.resumeAmong(key, entries)
			}
		}))
	}
}

// resumeAmong resumes a call only if exactly one of the entries can be its own.
func (in returning) resumeAmong(key string, entries []store.Entry) {
	if len(entries) > 1 && in.calling != "" {
		// Two calls have drawn the same suffix, and their callers may tell them apart.
		entries = slices.DeleteFunc(slices.Clone(entries), func(entry store.Entry) bool {
			other, _ := outside.Decode[suspension](entry.Value)
			return other.Calling != "" && other.Calling != in.calling
		})
	}
	if len(entries) > 1 {
		in.restart(ambiguous)
		return
	}
	for _, entry := range entries {
		if suspended, known := outside.Decode[suspension](entry.Value); known {
			in.systems.Store.Apply(store.Change{Key: key, Delete: []string{entry.Name}}, nil)
			suspended.restore(in.request)
			in.forward(resumed.Because(foundRecord), isc.IntoCore())
			return
		}
	}
	in.restart(noRecord)
}

// restart offers the call to the core as a new terminating one.
func (in returning) restart(reason *decision.Reason) {
	in.request.URI = ims.PhoneURI(in.called, in.call.Routing.Network.Domain)
	if to, found := isc.AsNewCall(in.call, in.request); found {
		in.forward(restarted.Because(reason), to)
	} else {
		refuse(in.call, isc.NoSCSCF, 500, "No S-CSCF to Restart the Call At")
	}
}

func (in returning) forward(made proxy.Decision, to proxy.Target) {
	in.call.Report(made)
	to.LeaveDialog = leavesDialog(nil, in.call.Routing)
	in.call.Forward(in.request, to)
}
