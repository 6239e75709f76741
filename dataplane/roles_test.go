package dataplane_test

import (
	"testing"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const scscfAddress = "10.0.0.10:5060"

var neighbours = siptest.Peer("scscf", "SCSCF", scscfAddress) + siptest.Peer("mgcf", "MGCF", "10.0.0.20:5060")

func TestWhichRoleTakesARequest(t *testing.T) {
	for _, c := range []struct{ roles, uri, line, want string }{
		{"IBAS, NeDS", "tel:+15550100", "Route: <sip:NeDS@10.0.0.1;lr>", "neds try_ims no_policy"},
		{"IBAS, NeDS", "sip:ibas@10.0.0.1", "Route:", "ibas stay_in_ims no_number"},
		{"VCSCF, NeDS", "tel:+15550100", "Feature-Caps: *;+g.3gpp.loopback", "vcscf refused not_partners_subscriber"},
		{"NeDS", "tel:+15550100", "Feature-Caps: *;+g.3gpp.loopback", "neds try_ims no_policy"},
		{"IBAS", "tel:+15550100", "Route: <sip:anything@10.0.0.1;lr>", "ibas stay_in_ims no_rule"},
		{"IBAS", "tel:+15550100", "Route: <sip:neds@10.0.0.1;lr>", ""},
		{"IBAS, NeDS", "tel:+15550100", "Route:", ""},
	} {
		w := siptest.New(t, siptest.Home(c.roles)+neighbours)
		scscf := w.Party(scscfAddress)
		if sent := scscf.Invite(c.uri, c.line); c.want != "" {
			w.ExpectDecisions(c.want)
		} else {
			scscf.ExpectFailure(sent, "404")
			w.ExpectRefusals(proxy.NoRole, 1)
		}
	}
}

func TestTwoRolesInOneRouteEachGetTheirTurn(t *testing.T) {
	w := siptest.New(t, siptest.Home("IBAS, NeDS")+neighbours+
		siptest.Resource("BreakoutPolicy", "p", `gatewayRef: mgcf, prefixes: {inhibitReturn: "991"}, rules: [{name: all, method: InhibitReturn}]`)+
		siptest.Resource("DomainSelectionPolicy", "p", `order: CSOnly, csRouting: {prefix: "996"}`))
	scscf, gateway := w.Party(scscfAddress), w.Party("10.0.0.20:5060")
	route := "Route: <sip:ibas@10.0.0.1;lr>, <sip:neds@10.0.0.1;lr>, <sip:" + scscfAddress + ";lr>"
	scscf.Invite("tel:+447700900101", route)
	scscf.Expect("INVITE").Containing("INVITE sip:991447700900101;")
	w.ExpectDecisions("ibas inhibit_return rule", "neds try_ims already_prefixed")
	gateway.ExpectNothing()
}
