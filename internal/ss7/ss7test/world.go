package ss7test

import (
	"net/netip"
	"strings"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/siptest"
	"github.com/tandem-ims/tandem/internal/ss7/bearer"
	"github.com/tandem-ims/tandem/internal/ss7/isup"
	"github.com/tandem-ims/tandem/internal/ss7/node"
	"github.com/tandem-ims/tandem/internal/token"
)

// Home is siptest.Home with a signalling point, at point code 200, that has these fields too.
func Home(roles string, fields ...string) string {
	fields = append(fields, `pointCode: 200, globalTitle: "+447700900000", listen: {transport: TCP}, heartbeatInterval: 10m`)
	return strings.Replace(siptest.Home(roles), "numbering:", "ss7: {"+strings.Join(fields, ", ")+"}, numbering:", 1)
}

// Run starts a router in a world, and returns its signalling point.
func Run(w *siptest.World, network, listen string) (point *node.Node) {
	w.T.Helper()
	w.AddRouter(func(env proxy.Environment, routing *snapshot.Snapshot, keys token.Keys) *proxy.Core {
		point = node.New(node.Environment{Clock: env.Clock, Log: env.Log, Refused: func(refusal node.Refusal) { w.Refusals[proxy.Refusal(refusal)]++ }})
		systems := w.Systems
		systems.SS7 = point
		core := dataplane.NewCore(env, &systems, routing, keys)
		if routing.Plays(snapshot.HLR) {
			point.Configure(routing.Network.SS7, systems.HLR)
		} else {
			point.Configure(routing.Network.SS7, nil)
		}
		return core
	}, siptest.Compile(w.T, network), listen)
	return point
}

// IAM returns the IAM of a call from +441632960001, which the network vouches for, to a national number.
func IAM(national string, use bearer.Use) isup.Message {
	caller := isup.Number{Nature: isup.National, Digits: "1632960001", Screening: isup.NetworkProvided}
	return isup.NewIAM(isup.Number{Nature: isup.National, Digits: national, Complete: true}, use).With(isup.CallingNumber, caller.Encode())
}

// Offer is the SDP that goes with an IAM.
var Offer = string(sim.AudioOffer(netip.MustParseAddr("192.0.2.1")))

// Carrying returns the lines that give a party's INVITE an offer and an ISUP message.
func Carrying(message []byte, lines ...string) []string {
	return append(lines, "Content-Type: multipart/mixed;boundary=unique-1", "MIME-Version: 1.0",
		"--unique-1\r\nContent-Type: application/sdp\r\n\r\n"+Offer+"\r\n--unique-1\r\nContent-Type: application/ISUP; version=itu-t92+\r\n"+
			"Content-Disposition: signal; handling=required\r\n\r\n"+string(message)+"\r\n--unique-1--\r\n")
}
