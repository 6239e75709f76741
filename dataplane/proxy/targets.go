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

// targetRefreshes follows the Contacts in dialogs, and holds requests to them. With no store, it does nothing.
type targetRefreshes struct{ store Targets }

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
func newNeighbour(call *Call, m *message.Message, from neighbour) refresh {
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

func (t *targetRefreshes) set(r refresh) {
	if t.store != nil && r.target != 0 {
		t.store.Set(r.end, r.target.String())
	}
}

// offer is for a request's Contact. One that is refused leaves the target as it was (RFC 6141 §4.6).
func (t *targetRefreshes) offer(call *Call, r refresh) {
	if r.target == 0 {
		return
	}
	t.store.Offer(r.end, r.target.String())
	onSuccess(call, func(*message.Message) { t.set(r) })
}

func onSuccess(call *Call, then func(*message.Message)) {
	call.OnRelay(func(response *message.Message) {
		if response.Status < 300 && (response.Status >= 200 || response.Has("RSeq")) {
			then(response)
		}
	})
}

// noteFirst is for a caller who keeps the Route set of an early response, and takes the target of a later one.
func (t *targetRefreshes) noteFirst(call *Call, caller *end, response *message.Message) {
	switch {
	case !caller.untrusted:
	case !call.hasTarget:
		call.hasTarget, call.firstTarget = true, caller.target
	default:
		t.set(newTarget(response, endTarget{call.firstTarget, caller.id}))
	}
}

// follow keeps up with the Contacts in a dialog.
func (t *targetRefreshes) follow(call *Call, from, to *end) {
	request := call.Request
	if t.store == nil {
		return
	}
	switch request.Method {
	case message.Bye:
		if from.untrusted {
			t.store.Forget(from.nameIn(request.CallID, request.ToTag))
		}
		if to.untrusted {
			t.store.Forget(to.nameIn(request.CallID, request.FromTag))
		}
	case message.Invite, "UPDATE", message.Subscribe, message.Notify, message.Refer:
		if to.untrusted {
			t.offer(call, newTarget(request, to.endTarget))
		}
		// A Contact that has come through a proxy is not our neighbour's own.
		if from.isTrustedPeer() && request.First(message.Via) == request.Last(message.Via) {
			t.offer(call, newNeighbour(call, request, from.neighbour))
		}
		if sender := from.endTarget; from.untrusted {
			onSuccess(call, func(response *message.Message) { t.set(newTarget(response, sender)) })
		}
		if receiver := to.neighbour; to.isTrustedPeer() && !request.Has(message.Route) {
			onSuccess(call, func(response *message.Message) { t.set(newNeighbour(call, response, receiver)) })
		}
	}
}

// checkTarget holds a request that a lax neighbour could take for a new one, if it is for another user than its dialog's.
func (t *targetRefreshes) checkTarget(call *Call, from endTarget) {
	request := call.Request
	switch request.Method {
	case message.Bye, "PRACK", "UPDATE", "INFO", message.Notify:
		return
	}
	uri, _ := message.ParseURI(request.URI)
	target := digestOfTarget(uri)
	if target == 0 || target == from.target || t.store == nil {
		return
	}
	t.store.Get(from.nameIn(request.CallID, request.ToTag), Hold(call, func(refreshed []string, err error) {
		// With the store down, a call goes on. It still reaches no other peer.
		if err == nil && !slices.Contains(refreshed, target.String()) {
			call.refuse(NextHopDenied, 403, notInDialog)
		}
	}))
}

// otherPeerFor returns the peer that a request is addressed to, if only a target refresh could have put it in the dialog.
func (t *targetRefreshes) otherPeerFor(call *Call, to *end, target *Target) *snapshot.Peer {
	request := call.Request
	if !target.bound || !to.isTrustedPeer() || request.Has(message.Route) || t.store == nil {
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
func (t *targetRefreshes) checkNeighbour(call *Call, first digest, other *snapshot.Peer, hooks dialogHooks, target Target) {
	end := nameOfNeighbour(first, call.Request.CallID, call.Request.ToTag)
	t.store.Get(end, Hold(call, func(refreshed []string, _ error) {
		if name := digestOfPeer(other); slices.Contains(refreshed, name.String()) {
			target.neighbour.next = name
		}
		hooks.run(call, target)
	}))
}
