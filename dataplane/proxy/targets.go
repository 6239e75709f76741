package proxy

import (
	"slices"
	"strconv"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Targets remembers target refreshes, since a token names only the first target and the first neighbour.
type Targets interface {
	// Offer notes a target that has yet to be accepted, beside the one that Set last gave. Neither waits, nor does Forget.
	Offer(end, target string)
	Set(end, target string)
	Forget(end string)
	// Get calls done once, from any goroutine.
	Get(end string, done func(targets []string, err error))
}

func (d digest) String() string { return strconv.FormatUint(uint64(d), 36) }

// nameIn takes in the far end's tag, since each answer to a forked request makes a dialog of its own.
func (e endTarget) nameIn(callID, farTag string) string {
	return digestOf([]byte(e.id.String() + " " + callID + " " + farTag)).String()
}

// refresh is what one Contact changes in a dialog. The zero value is nothing.
type refresh struct {
	end    string
	target digest
}

func sendersTag(m *message.Message) string {
	if m.IsRequest() {
		return m.FromTag
	}
	return m.ToTag
}

// newTarget is for a message on its way to an untrusted end, whose token may name the Contact already.
func newTarget(m *message.Message, to endTarget) refresh {
	contact, _ := message.ParseAddress(m.First(message.Contact))
	target := digestOfTarget(contact.URI)
	if target == 0 || target == to.target {
		return refresh{}
	}
	return refresh{to.nameIn(m.CallID, sendersTag(m)), target}
}

// newNeighbour is for a message from a trusted peer, which may leave its dialog to another.
func (call *Call) newNeighbour(m *message.Message, from neighbour) refresh {
	contact, _ := message.ParseAddress(m.First(message.Contact))
	peers := call.peersOf(contact.URI)
	if len(peers) == 0 || slices.ContainsFunc(peers, from.names) {
		return refresh{}
	}
	return refresh{nameOfNeighbour(from.peer, m.CallID, sendersTag(m)), digestOfPeer(peers[0])}
}

func nameOfNeighbour(peer digest, callID, tag string) string {
	return digestOf([]byte("peer " + peer.String() + " " + callID + " " + tag)).String()
}

func (e *end) isTrustedPeer() bool { return e.peer != 0 && !e.untrusted }

func (call *Call) setTarget(r refresh) {
	if targets := call.core.policy.Targets; targets != nil && r.target != 0 {
		targets.Set(r.end, r.target.String())
	}
}

// offerTarget is for a request's Contact. One that is refused leaves the target as it was (RFC 6141 §4.6).
func (call *Call) offerTarget(r refresh) {
	if r.target == 0 {
		return
	}
	call.core.policy.Targets.Offer(r.end, r.target.String())
	call.onSuccess(func(*message.Message) { call.setTarget(r) })
}

func (call *Call) onSuccess(then func(*message.Message)) {
	call.OnRelay(func(response *message.Message) {
		if response.Status < 300 && (response.Status >= 200 || response.Has("RSeq")) {
			then(response)
		}
	})
}

// noteFirstTarget is for a caller who keeps the Route set of an early response, and takes the target of a later one.
func (call *Call) noteFirstTarget(caller *end, response *message.Message) {
	switch {
	case !caller.untrusted:
	case !call.hasTarget:
		call.hasTarget, call.firstTarget = true, caller.target
	default:
		call.setTarget(newTarget(response, endTarget{call.firstTarget, caller.id}))
	}
}

// followTargets keeps up with the Contacts in a dialog.
func (call *Call) followTargets(from, to *end) {
	targets, request := call.core.policy.Targets, call.Request
	if targets == nil {
		return
	}
	switch request.Method {
	case message.Bye:
		if from.untrusted {
			targets.Forget(from.nameIn(request.CallID, request.ToTag))
		}
		if to.untrusted {
			targets.Forget(to.nameIn(request.CallID, request.FromTag))
		}
	case message.Invite, "UPDATE", message.Subscribe, message.Notify, message.Refer:
		if to.untrusted {
			call.offerTarget(newTarget(request, to.endTarget))
		}
		// A Contact that has come through a proxy is not our neighbour's own.
		if from.isTrustedPeer() && request.First(message.Via) == request.Last(message.Via) {
			call.offerTarget(call.newNeighbour(request, from.neighbour))
		}
		if sender := from.endTarget; from.untrusted {
			call.onSuccess(func(response *message.Message) { call.setTarget(newTarget(response, sender)) })
		}
		if receiver := to.neighbour; to.isTrustedPeer() && !request.Has(message.Route) {
			call.onSuccess(func(response *message.Message) { call.setTarget(call.newNeighbour(response, receiver)) })
		}
	}
}

// checkTarget holds a request that a lax neighbour could take for a new one, if it is for another user than its dialog's.
func (call *Call) checkTarget(from endTarget) {
	request, targets := call.Request, call.core.policy.Targets
	switch request.Method {
	case message.Bye, "PRACK", "UPDATE", "INFO", message.Notify:
		return
	}
	uri, _ := message.ParseURI(request.URI)
	target := digestOfTarget(uri)
	if target == 0 || target == from.target || targets == nil {
		return
	}
	targets.Get(from.nameIn(request.CallID, request.ToTag), Hold(call, func(refreshed []string, err error) {
		// With the store down, a call goes on. It still reaches no other peer.
		if err == nil && !slices.Contains(refreshed, target.String()) {
			call.refuse(NextHopDenied, 403, notInDialog)
		}
	}))
}

// otherPeerFor returns the peer that a request is addressed to, if only a target refresh could have put it in the dialog.
func (call *Call) otherPeerFor(to *end, target *Target) *snapshot.Peer {
	request := call.Request
	if !target.bound || !to.isTrustedPeer() || request.Has(message.Route) || call.core.policy.Targets == nil {
		return nil
	}
	uri, _ := message.ParseURI(request.URI)
	peers := call.peersOf(uri)
	if len(peers) == 0 || slices.ContainsFunc(peers, to.names) {
		return nil
	}
	return peers[0]
}

// checkNeighbour lets a request go on to another peer if the dialog's own has named it.
func (call *Call) checkNeighbour(first digest, other *snapshot.Peer, hooks []dialogHook, target Target) {
	end := nameOfNeighbour(first, call.Request.CallID, call.Request.ToTag)
	call.core.policy.Targets.Get(end, Hold(call, func(refreshed []string, _ error) {
		if name := digestOfPeer(other); slices.Contains(refreshed, name.String()) {
			target.neighbour.next = name
		}
		call.runDialogHooks(hooks, target)
	}))
}
