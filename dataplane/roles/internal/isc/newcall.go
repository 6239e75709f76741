package isc

import (
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// AsNewCall routes a gateway's request to the core as a new terminating call, and reports whether there is
// a core to take it. No route of the gateway's counts.
func AsNewCall(call *proxy.Call, request *message.Message) (to proxy.Target, found bool) {
	request.Remove(message.Route)
	request.Remove(ims.ServedUser)
	if call.Routing.Plays(snapshot.RoleSCSCF) {
		request.Prepend(message.Route, "<"+call.Host().URI("scscf")+";lr>")
		return to, true
	}
	// I-CSCFs come first, since they know which S-CSCF serves a subscriber.
	for _, peerType := range [...]snapshot.PeerType{snapshot.ICSCF, snapshot.SCSCF} {
		for _, peer := range call.Routing.PeersOfType(peerType) {
			if len(peer.Endpoints) > 0 {
				to.Peers = append(to.Peers, peer)
			}
		}
		if to.Peers != nil {
			break
		}
	}
	return to, to.Peers != nil
}
