// Package routertest runs routers that have a signalling point. It is apart from ss7test, which must stay
// small enough to fuzz with.
package routertest

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/ss7/node"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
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
