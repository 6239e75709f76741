package scscf

import (
	"errors"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// handOverPatience leaves a handset most of its own 32 s for the registration that follows.
const handOverPatience = 5 * time.Second

// isFailure reports whether the error of a UAR or an LIR ends the request. A server name that cannot be read is
// only one more that is not known.
func (t task) isFailure(err error) bool {
	if errors.Is(err, hss.ErrBadProfile) {
		t.host.Log().Error(err, "the S-CSCF that the HSS names is passed over, and this one serves the user")
		return false
	}
	return err != nil
}

// handOver forwards a request to the S-CSCF that the HSS names. If that is none, this one, no SIPPeer or out of
// service, this one is chosen afresh (3GPP TS 24.229 §5.3.1.3) and serve is called.
func (t task) handOver(request *message.Message, location hss.Location, params string, serve func()) {
	server, valid := message.ParseURI(location.Server)
	if !valid || t.call.IsOurs(server) || len(t.routing.PeersOfType(snapshot.SCSCF)) == 0 {
		serve()
		return
	}
	request = request.Clone()
	request.Set(message.Route, "<"+looseRoute(location.Server)+params+">")
	t.report(toSCSCF, namedByHSS, "")
	h := &handing{task: t, serve: serve}
	t.call.AddHooks(h)
	h.attempt = t.call.Forward(request, proxy.Target{Accept: func(peer *snapshot.Peer) bool { return peer.Type == snapshot.SCSCF }})
	// Other requests are answered by their recipient alone, who may be slow.
	if request.Method == message.Register || request.Method == message.Invite {
		h.SetTimer(handOverPatience)
	}
}

// handing follows a request until the other S-CSCF has shown that it is there.
type handing struct {
	proxy.Hook
	task
	attempt *proxy.Branch
	serve   func()
}

func (h *handing) Responded(branch *proxy.Branch, response *message.Message) {
	if branch == h.attempt {
		h.conclude(isSCSCFFailure(response))
	}
}

// isSCSCFFailure leaves out what may be the failure of a request's recipient, whose 408 for a call takes longer than
// we go on watching.
func isSCSCFFailure(response *message.Message) bool {
	if response.Method == message.Register {
		return isServerFailure(response) || response.Status/100 == 3 || response.Status == 480
	}
	return response.Status == 503 || response.Reason == proxy.NotAPeer || response.Status == 408 && response.Method == message.Invite
}

func (h *handing) TimedOut() { h.conclude(h.attempt.IsSilent()) }

func (h *handing) conclude(failed bool) {
	h.Unhook()
	if failed {
		h.attempt.Abandon()
		h.report(reassigned, scscfUnavailable, "")
		h.serve()
	}
}
