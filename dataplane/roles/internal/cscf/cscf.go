// Package cscf holds what the P-CSCF, the S-CSCF and the V-CSCF share.
package cscf

import (
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Peers returns the neighbours that find our subscribers: the I-CSCFs, or else the S-CSCFs.
func Peers(routing *snapshot.Snapshot) []*snapshot.Peer {
	if peers := routing.PeersOfType(snapshot.ICSCF); len(peers) > 0 {
		return peers
	}
	return routing.PeersOfType(snapshot.SCSCF)
}

// Exists reports whether the network has an S-CSCF to reach.
func Exists(routing *snapshot.Snapshot) bool {
	return routing.Plays(snapshot.RoleSCSCF) || len(Peers(routing)) > 0
}

// Enter forwards a request that has no Route set to this router's S-CSCF if it has one, or else to Peers.
func Enter(call *proxy.Call, request *message.Message) {
	switch {
	case call.Routing.Plays(snapshot.RoleSCSCF):
		request.Prepend(message.Route, "<"+call.Host().URI("scscf")+";lr>")
		call.Forward(request, proxy.Target{})
	case Exists(call.Routing):
		call.Forward(request, proxy.Target{Peers: Peers(call.Routing)})
	default:
		call.Reject(404, "This Network Has No S-CSCF")
	}
}
