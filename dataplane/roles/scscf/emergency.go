package scscf

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// sendForHelp routes an emergency call, past every criterion and bar. Help must come from where the caller is.
func (t task) sendForHelp(request *message.Message, atHome bool) {
	if peers := t.routing.EmergencyPeers(); atHome && len(peers) > 0 {
		t.sendToPeers(request, peers, emergencyCall)
		return
	}
	t.report(redialAsEmergency, emergencyCall, "")
	t.call.Respond(ims.RedialAsEmergency(t.call.Response(380, "Alternative Service"), t.host.URI(name)))
}

// sendStrangerForHelp routes an emergency call whose caller cannot be checked, as our own P-CSCF would. Only
// the sender then shows where they are.
func (t task) sendStrangerForHelp(request *message.Message) {
	request.Remove(ims.AssertedIdentity)
	t.sendForHelp(request, t.call.IsFrom(snapshot.PCSCF) && !slices.ContainsFunc(t.call.Senders, t.routing.IsPartner))
}

// contactsFor returns the bindings that may have a request. An emergency registration is there to be called back:
// by a call that says so (RFC 7090), or, since few do, by any from another network that has nowhere else to go.
func (u *user) contactsFor(request *message.Message, fromOutside bool) []binding {
	ordinary := slices.DeleteFunc(slices.Clone(u.bindings), binding.isEmergency)
	if ims.IsCallback(request) || len(ordinary) == 0 && fromOutside && request.Method == message.Invite {
		return slices.Clone(u.bindings)
	}
	return ordinary
}
