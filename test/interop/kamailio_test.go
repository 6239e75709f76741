//go:build interop

package interop

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/standin/labcs"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// guideFile returns the path of a file that docs/kamailio gives to users.
func guideFile(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("../../docs/kamailio", name))
	kubetest.Must(t, err)
	return path
}

func guideText(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(guideFile(t, name))
	kubetest.Must(t, err)
	return string(text)
}

// startKamailioSCSCF runs the guide's S-CSCF at scscfIP, and returns the HSS that it has connected to.
func startKamailioSCSCF(t *testing.T, subscribers ...labhss.Subscriber) *labhss.HSS {
	t.Helper()
	lab := startHSS(t, subscribers...)
	kamailio(t, guideFile(t, "scscf.cfg"), scscfIP+":5060", `DIAMETER_PEERS="`+guideFile(t, "diameter.xml")+`"`)
	conn, err := net.Dial("udp", scscfIP+":5060")
	kubetest.Must(t, err)
	defer func() { _ = conn.Close() }()
	kubetest.Eventually(t, func() error {
		_, _ = fmt.Fprintf(conn, "OPTIONS sip:%s SIP/2.0\r\nVia: SIP/2.0/UDP %s;branch=z9hG4bKready\r\nFrom: <sip:test@%[2]s>;tag=1\r\n"+
			"To: <sip:%[1]s>\r\nCall-ID: ready\r\nCSeq: 1 OPTIONS\r\nContent-Length: 0\r\n\r\n", scscfIP, conn.LocalAddr())
		_ = conn.SetReadDeadline(time.Now().Add(time.Second))
		response := make([]byte, 1500)
		if n, _ := conn.Read(response); !strings.HasPrefix(string(response), "SIP/2.0 200") {
			return fmt.Errorf("the S-CSCF is not ready: %q", response[:n])
		}
		return nil
	})
	return lab
}

// guideNetwork is all that docs/kamailio sets up, with a caller who has registered.
type guideNetwork struct {
	*router
	packets *capture
	hss     *labhss.HSS
	caller  *sippPhone
}

func followGuide(t *testing.T, callee string) guideNetwork {
	t.Helper()
	const caller = "+447700900101"
	criteria := guideText(t, "criteria.xml")
	n := guideNetwork{packets: startCapture(t), router: startRouter(t, guideText(t, "tandem.yaml"), routerIP)}
	n.hss = startKamailioSCSCF(t, hssSubscriber(caller, criteria), hssSubscriber(callee, criteria))
	n.caller = registerSIPp(t, caller, "127.0.1.31")
	return n
}

// invoked checks which roles Kamailio sent INVITEs to, and in what order.
func (n guideNetwork) invoked(want ...string) {
	n.T.Helper()
	var got []string
	for _, users := range n.packets.fields(`sip.Method == "INVITE" && sip.resend == 0 && ip.src == `+scscfIP+` && ip.dst == `+routerIP, "sip.Route.user") {
		got = append(got, strings.Split(users, ",")[0])
	}
	if !slices.Equal(got, want) {
		n.T.Errorf("Kamailio invoked %v, want %v", got, want)
	}
}

func (n guideNetwork) sentToCS(number string) {
	n.T.Helper()
	n.packets.expect(1, `sip.Method == "INVITE" && sip.r-uri.user contains "`+number+`" && ip.dst == `+gatewayIP)
}

func TestKamailioSCSCFRingsARegisteredPhone(t *testing.T) {
	const callee = "+447700900102"
	n := followGuide(t, callee)
	registerSIPp(t, callee, phoneIP)
	phone := sippServer(t, "callee", phoneIP, 1)
	n.caller.calls(callee)
	phone.Succeeds()
	n.decided("noted", 2)
	n.decided("try_cs", 0)
	n.invoked("ibas", "ibas", "neds", "pcscf")
	if history := n.hss.History(); !slices.Contains(history, "SAR 1 sip:"+callee+"@"+homeDomain) {
		t.Errorf("the HSS was asked only %q", history)
	}
}

func TestKamailioSCSCFFallsBackToCSFromASilentPhone(t *testing.T) {
	const callee = "+447700900102"
	n := followGuide(t, callee)
	registerSIPp(t, callee, phoneIP)
	phone, gateway := sippServer(t, "silent", phoneIP, 1), sippServer(t, "callee", gatewayIP, 1)
	n.caller.calls(callee)
	phone.Succeeds()
	gateway.Succeeds()
	n.decided("try_cs", 1)
	n.invoked("ibas", "ibas", "neds", "pcscf")
	n.sentToCS("996447700900102")
}

func TestKamailioSCSCFSendsAnUnregisteredSubscriberToCS(t *testing.T) {
	const callee = "+447700900102"
	n := followGuide(t, callee)
	gateway := sippServer(t, "callee", gatewayIP, 1)
	n.caller.calls(callee)
	gateway.Succeeds()
	n.invoked("ibas", "ibas", "neds")
	n.sentToCS("996447700900102")
}

// Kamailio goes on calling a contact for a while after it has deregistered, so CS may be the second attempt.
func TestKamailioSCSCFSendsADeregisteredSubscriberToCS(t *testing.T) {
	const callee = "+447700900102"
	n := followGuide(t, callee)
	registerSIPp(t, callee, phoneIP).register(0)
	gateway := sippServer(t, "callee", gatewayIP, 1)
	n.caller.calls(callee)
	gateway.Succeeds()
	if got := n.count("tandem_decisions_total", `reason="deregistered"`); got != 1 {
		t.Errorf("NeDS heard of %d deregistrations", got)
	}
	n.sentToCS("996447700900102")
}

func TestKamailioSCSCFBreaksOutOnceAndRingsThePhone(t *testing.T) {
	const callee = "+447700900211"
	n := followGuide(t, callee)
	registerSIPp(t, callee, phoneIP)
	startLabGateway(t, guideText(t, "tandem.yaml"), func(*labcs.Gateway) {})
	phone := sippServer(t, "callee", phoneIP, 1)
	n.caller.calls(callee)
	phone.Succeeds()
	n.decided("allow_return", 1)
	n.invoked("ibas", "ibas", "ibas", "neds", "pcscf")
	n.sentToCS("992447700900211")
}

func TestKamailioSCSCFPassesOverDeadServers(t *testing.T) {
	const caller, callee, serversIP = "+447700900101", "+447700900102", "127.0.1.2"
	criteria := strings.ReplaceAll(guideText(t, "criteria.xml"), routerIP, serversIP)
	startCapture(t)
	startRouter(t, guideText(t, "tandem.yaml"), routerIP)
	servers := startRouter(t, guideText(t, "tandem.yaml"), serversIP)
	startKamailioSCSCF(t, hssSubscriber(caller, criteria), hssSubscriber(callee, criteria))
	calling := registerSIPp(t, caller, "127.0.1.31")
	registerSIPp(t, callee, phoneIP)
	servers.Stop(syscall.SIGKILL)
	phone := sippServer(t, "callee", phoneIP, 1)
	calling.calls(callee)
	phone.Succeeds()
}

func TestKamailioSCSCFEndsACallWhoseRequiredServerIsDead(t *testing.T) {
	const caller = "+447700900101"
	startCapture(t)
	startRouter(t, guideText(t, "tandem.yaml"), routerIP)
	startKamailioSCSCF(t, hssSubscriber(caller, strings.Replace(chainOf("ibas@"+otherRouterIP), "Handling>0", "Handling>1", 1)))
	registerSIPp(t, caller, "127.0.1.31").isRefused("+15550100", 500)
}

func TestKamailioSCSCFGivesOtherNetworksNoTransit(t *testing.T) {
	startKamailioSCSCF(t)
	stranger := &sippPhone{t: t, number: "+15550199", ip: callerIP, pcscf: scscfIP}
	for _, number := range []string{"+15550100", "996447700900102"} {
		stranger.isRefused(number, 404)
	}
}
