//go:build interop

package interop

import (
	"encoding/hex"
	"fmt"
	"slices"
	"syscall"
	"testing"

	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/standin/milenage"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const enumIP = "127.0.1.41"

// akaSubscriber has a SIM, and the credentials with which SIPp plays it.
func akaSubscriber(number string) (subscriber labhss.Subscriber, credentials string) {
	k, op := []byte("a key of one SIM"), []byte("the operator key")
	subscriber = hssSubscriber(number, "")
	subscriber.Password, subscriber.SIM = "", new(milenage.FromOP([16]byte(k), [16]byte(op)))
	return subscriber, fmt.Sprintf("[authentication username=%s aka_K=0x%s aka_OP=0x%s aka_AMF=0x8000]",
		subscriber.Private, hex.EncodeToString(k), hex.EncodeToString(op))
}

func TestSIPpRegistersWithAKAAndCalls(t *testing.T) {
	const number = "+447700900101"
	subscriber, credentials := akaSubscriber(number)
	packets, database := startCapture(t), startHSS(t, subscriber)
	r := startRouter(t, homeWith("PCSCF, SCSCF", "hss: {addresses: ["+hssIP+"], timeout: 10s}")+
		siptest.Peer("mgcf", "MGCF", gatewayIP, `routes: [{prefix: "+"}]`), routerIP)
	phone := &sippPhone{t: t, number: number, ip: phoneIP, pcscf: routerIP, sim: credentials}
	phone.register(600)
	gateway := sippServer(t, "callee", gatewayIP, 1)
	phone.calls("+15550100")
	gateway.Succeeds()

	r.decided("registered", 1)
	if history := database.History(); !slices.Contains(history, "SAR 1 sip:"+number+"@"+homeDomain) {
		t.Errorf("the HSS was asked only %q", history)
	}
	packets.expect(1, `sip.Status-Code == 401 && sip.auth.algorithm contains "AKAv1-MD5" && !sip.auth.ck && !sip.auth.ik`)
	packets.expect(1, `diameter.cmd.code == 303 && diameter.Confidentiality-Key`)
	packets.expect(1, `sip.Method == "INVITE" && sip.pai.user == "`+number+`" && ip.dst == `+gatewayIP)
}

func TestCallsFollowENUMOnDnsmasqAndGoOnWithoutIt(t *testing.T) {
	const caller, interconnectIP = "+447700900101", "127.0.1.21"
	packets := startCapture(t)
	dnsmasq := proctest.Start(t, "dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts",
		"--bind-interfaces", "--listen-address="+enumIP, "--local=/e164.example/",
		`--naptr-record=1.0.1.0.5.5.5.1.e164.example,10,1,u,E2U+sip,!^(.*)$!sip:\1@ims.partner.example!`,
		`--naptr-record=2.0.1.0.5.5.5.1.e164.example,10,1,u,E2U+pstn:tel,!^(.*)$!tel:\1;npdi;rn=+3319900!`)
	dnsmasq.AwaitSocket(enumIP + ":53")
	r := startRouter(t, homeWith("PCSCF, SCSCF", "enum: {servers: ["+enumIP+"], suffix: e164.example, timeout: 3s}")+
		siptest.Peer("mgcf", "MGCF", gatewayIP, `routes: [{prefix: "+"}]`)+
		siptest.Peer("ipx", "IBCF", interconnectIP, `routes: [{prefix: "+33"}, {domain: ims.partner.example}]`)+
		passwordProfile([]string{caller}), routerIP)
	phone := registerSIPp(t, caller, phoneIP)
	interconnect, gateway := sippServer(t, "callee", interconnectIP, 2), sippServer(t, "callee", gatewayIP, 2)
	for _, number := range []string{"+15550101", "+15550102", "+15550103"} {
		phone.calls(number)
	}
	dnsmasq.Stop(syscall.SIGKILL)
	phone.calls("+15550104")
	interconnect.Succeeds()
	gateway.Succeeds()

	for _, reason := range []string{"sip_uri", "portability", "no_record", "unavailable"} {
		if got := r.count("tandem_decisions_total", `outcome="enum"`, `reason="`+reason+`"`); got != 1 {
			t.Errorf("%d lookups ended as %s", got, reason)
		}
	}
	packets.expect(1, `sip.r-uri == "sip:+15550101@ims.partner.example" && ip.dst == `+interconnectIP)
	packets.expect(1, `sip.r-uri contains "+15550102;npdi;rn=+3319900" && ip.dst == `+interconnectIP)
}
