//go:build interop

package interop

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/certtest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

// The addresses that testdata/scscf.cfg knows too.
const (
	routerIP  = "127.0.1.1"
	callerIP  = "127.0.1.5"
	scscfIP   = "127.0.1.10"
	gatewayIP = "127.0.1.20"
	phoneIP   = "127.0.1.30"
)

const calls = 10

func TestVCSCFBetweenSIPpPeers(t *testing.T) {
	for _, c := range []struct{ name, partnerIP, sippTransport, uriTransport string }{
		{"UDP", callerIP, "u1", "udp"}, {"TCP", callerIP, "t1", "tcp"}, {"IPv6 to IPv4", "[::1]", "u1", "udp"},
	} {
		t.Run(c.name, func(t *testing.T) {
			packets := startCapture(t)
			r := startRouter(t, siptest.Home("VCSCF")+
				siptest.Peer("partner", "IBCF", c.partnerIP+";transport="+c.uriTransport)+siptest.Peer("icscf", "ICSCF", phoneIP)+
				siptest.Resource("RoamingAgreement", "p", `partner: {domain: ims.partner.example, countryCode: "33", peerRef: partner}, inbound: {loopback: true}`),
				routerIP, "--listen", "[::1]:5070")
			icscf := sippServer(t, "callee", phoneIP, calls)
			args := []string{"-t", c.sippTransport}
			to := routerIP
			if c.partnerIP == "[::1]" {
				args, to = append(args, "-rsa", "[::1]:5070"), "[::1]"
			}
			sippCalls(t, c.partnerIP, to, "+447700900101", calls, "Feature-Caps: *;+g.3gpp.loopback", "P-Asserted-Identity: <tel:+33639980001>", args...)
			icscf.Succeeds()
			r.decided("to_icscf", calls)
			packets.expect(calls, `sip.Method == "INVITE" && ip.dst == `+phoneIP+` && !(sip contains "g.3gpp.loopback")`)
		})
	}
}

// besideKamailio starts Tandem as the application server of a Kamailio that it reaches by a protocol.
func besideKamailio(t *testing.T, role, protocol, policy string) *router {
	t.Helper()
	authority := certtest.Authority(t)
	ours, theirs := authority.Issue(t, routerIP), authority.Issue(t, "scscf.home.example", scscfIP)
	// Kamailio connects from whichever address the system picks.
	address, trust := scscfIP+";transport="+protocol, "sources: [127.0.0.1, "+scscfIP+"]"
	if protocol == "tls" {
		trust = "tlsNames: [scscf.home.example]"
	}
	r := startRouter(t, siptest.Home(role)+siptest.Peer("scscf", "SCSCF", address, trust)+siptest.Peer("mgcf", "MGCF", gatewayIP)+policy,
		routerIP, "--listen", "tls://"+routerIP+":5061", "--tls-cert", ours.Certificate, "--tls-key", ours.Key, "--tls-ca", authority.Certificate)
	route := "<sip:" + strings.ToLower(role) + "@" + routerIP + ";transport=" + protocol + ";lr>, <sip:resume@" + address + ";lr>"
	kamailio(t, proctest.Testdata(t, "scscf.cfg"), scscfIP+":5061", `SERVER_ROUTE="`+route+`"`,
		`CERTIFICATE="`+theirs.Certificate+`"`, `KEY="`+theirs.Key+`"`, `AUTHORITY="`+authority.Certificate+`"`)
	return r
}

func TestNeDSBesideKamailioFallsBackToCS(t *testing.T) {
	for _, protocol := range []string{"udp", "tcp", "tls"} {
		t.Run(protocol, func(t *testing.T) {
			packets := startCapture(t)
			r := besideKamailio(t, "NeDS", protocol,
				siptest.Resource("DomainSelectionPolicy", "p", `order: IMSThenCS, timeout: 1s, secondTimeout: 20s, csRouting: {prefix: "996"}`))
			phone, gateway := sippServer(t, "silent", phoneIP, calls), sippServer(t, "callee", gatewayIP, calls)
			sippCalls(t, callerIP, scscfIP, "+447700900101", calls, "Subject: a", "Subject: b")
			phone.Succeeds()
			gateway.Succeeds()
			r.decided("try_cs", calls)
			packets.expect(calls, `sip.r-uri.user contains "996447700900101" && ip.dst == `+gatewayIP)
		})
	}
}

func TestIBASBesideKamailioBreaksOutOnce(t *testing.T) {
	packets := startCapture(t)
	r := besideKamailio(t, "IBAS", "udp", siptest.Resource("BreakoutPolicy", "p",
		`gatewayRef: mgcf, prefixes: {inhibitReturn: "991", allowReturn: "992"}, rules: [{name: all, method: AllowReturn}]`))
	kamailio(t, proctest.Testdata(t, "gateway.cfg"), gatewayIP+":5060")
	phone := sippServer(t, "callee", phoneIP, 1)
	sippCalls(t, callerIP, scscfIP, "+447700900211", 1, "Subject: a", "Subject: b")
	phone.Succeeds()
	r.decided("allow_return", 1)
	r.decided("stay_in_ims", 1)
	packets.expect(1, `sip.r-uri.user contains "992447700900211" && ip.dst == `+gatewayIP)
}
