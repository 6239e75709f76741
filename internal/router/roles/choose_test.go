package roles_test

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/roles"
	"github.com/tandem-ims/tandem/internal/testing/routertest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

func TestWhichClaimComesFirst(t *testing.T) {
	const plain, breakIn, returned, routingNumber = "+", "991", "995", "997"
	network := siptest.Compile(t, routertest.Home("IBAS, NeDS, HLR", `imsRoutingPrefix: "997"`)+
		siptest.Peer("mgcf", "MGCF", "10.0.0.20:5060")+siptest.Peer("ptt", "AS", "10.0.0.30:5060")+
		siptest.Resource("LocalService", "ptt", `peerRef: ptt, uri: "sip:ptt.example"`)+
		siptest.Resource("BreakoutPolicy", "p", `gatewayRef: mgcf, prefixes: {inhibitReturn: "991"}, rules: [{name: all, method: InhibitReturn}]`)+
		siptest.Resource("DomainSelectionPolicy", "p", `order: CSThenIMS, csRouting: {prefix: "996"}, returnPrefix: "995"`))
	gateway, service := []*snapshot.Peer{network.Peer("mgcf")}, []*snapshot.Peer{network.Peer("ptt")}
	mobileSwitch, partner := []*snapshot.Peer{{Type: snapshot.MSC}}, []*snapshot.Peer{{Type: snapshot.IBCF}}
	for _, c := range []struct {
		played        string
		from          []*snapshot.Peer
		prefix, asked string
		loopedBack    bool
		want          string
	}{
		{"PCSCF SCSCF", nil, plain, "scscf", false, "pcscf"},
		{"GMSC IBAS", gateway, breakIn, "gmsc", false, "gmsc"},
		{"GMSC SCSCF", mobileSwitch, plain, "", false, "gmsc"},
		{"GMSC SCSCF", mobileSwitch, plain, "scscf", false, "scscf"},
		{"IBAS SCSCF", gateway, breakIn, "scscf", false, "ibas"},
		{"NeDS SCSCF", gateway, returned, "scscf", false, "neds"},
		{"HLR NeDS", gateway, routingNumber, "", false, "neds"},
		{"SCSCF", gateway, routingNumber, "", false, "hlr"},
		{"SCSCF", partner, plain, "ibas", false, ""},
		{"PCSCF SCSCF", service, plain, "scscf", false, "scscf"},
		{"PCSCF VCSCF SCSCF", service, plain, "", true, "pcscf"},
		{"VCSCF SCSCF", partner, plain, "", true, "vcscf"},
		{"GMSC SCSCF", gateway, plain, "", false, "scscf"},
		{"GMSC IBAS", gateway, plain, "", false, "gmsc"},
		{"GMSC IBAS", partner, plain, "", false, ""},
		{"IBAS", partner, plain, "gmsc-isup", false, "ibas"},
	} {
		routing := *network
		routing.Router.Roles = nil
		for name := range strings.FieldsSeq(c.played) {
			routing.Router.Roles = append(routing.Router.Roles, snapshot.Role(name))
		}
		uri := "sip:" + c.prefix + "447700900102@ims.home.example;user=phone"
		call := &proxy.Call{Routing: &routing, Senders: c.from, Request: message.NewRequest(message.Invite, uri, "<tel:+15550100>;tag=1", "<"+uri+">", "1", 1)}
		if c.loopedBack {
			call.Request.Append("Feature-Caps", "*;+g.3gpp.loopback")
		}
		if got := roles.Choose(call, c.asked); got != c.want {
			t.Errorf("%+v goes to %q", c, got)
		}
	}
}
