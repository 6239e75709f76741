//go:build interop

package interop

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/standin/labcs"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	selectionCaller, selectionCallee = "+447700900101", "+447700900102"
	// The first NeDS gets calls from IMS, and the second those that CS hands back.
	firstNeDSIP, secondNeDSIP = "127.0.1.71", "127.0.1.72"
)

// selectionLab is a core with two SIPp phones, two NeDS routers that share only Redis, and CS.
type selectionLab struct {
	t             *testing.T
	first, second *router
	caller        *sippPhone
	packets       *capture
}

func startSelectionLab(t *testing.T, order string) selectionLab {
	t.Helper()
	l := selectionLab{t: t, packets: startCapture(t)}
	proctest.Start(t, "redis-server", "--bind", registerIP, "--save", "", "--protected-mode", "no").AwaitSocket(registerIP + ":6379")
	l.first = startRouter(t, selectionNetwork(order), firstNeDSIP)
	l.second = startRouter(t, selectionNetwork(order), secondNeDSIP, "--ut-listen", secondNeDSIP+":9080")
	criterion := `{priority: %d, timeout: 10s, server: {uri: "sip:neds@%s"}, trigger: {form: DNF, conditions: [{method: INVITE},
		{sessionCase: TerminatingRegistered}, {sdp: {line: c, pattern: "` + gatewayIP + `"}, negated: %t}]}}`
	startRouter(t, siptest.Home("PCSCF, SCSCF")+selectionPolicy(order)+siptest.Peer("mgcf", "MGCF", gatewayIP, `routes: [{prefix: "+"}]`)+
		siptest.Peer("first", "AS", firstNeDSIP)+siptest.Peer("second", "AS", secondNeDSIP)+
		passwordProfile([]string{selectionCaller, selectionCallee},
			"filterCriteria: ["+fmt.Sprintf(criterion, 1, firstNeDSIP, true)+", "+fmt.Sprintf(criterion, 2, secondNeDSIP, false)+"]"), routerIP)
	l.caller = registerSIPp(t, selectionCaller, "127.0.1.31")
	registerSIPp(t, selectionCallee, phoneIP)
	return l
}

func selectionPolicy(order string) string {
	// Only a silent phone is meant to run a timer out.
	timeout := "30s"
	if order == "IMSThenCS" {
		timeout = "2s"
	}
	return siptest.Resource("DomainSelectionPolicy", "p", "order: "+order+", timeout: "+timeout+`, secondTimeout: 30s, lookupTimeout: 5s, csRouting: {prefix: "996"},
		returnPrefix: "997", subscriberChoices: {domainPreference: true}`)
}

func selectionNetwork(order string) string {
	home := homeWith("NeDS", "stateStore: {redis: {addresses: ["+registerIP+"], timeout: 5s}}")
	return strings.Replace(home, "roles: ", "ut: {trustedProxies: [127.0.0.0/8]}, roles: ", 1) +
		siptest.Peer("core", "SCSCF", routerIP) + siptest.Peer("mgcf", "MGCF", gatewayIP) + selectionPolicy(order)
}

// startSwitch starts a CS in which nobody is reachable, and everybody's calls are forwarded to some digits.
func (l selectionLab) startSwitch(counting labcs.Counting, forwardTo string) {
	startLabGateway(l.t, selectionNetwork("CSOnly"), func(gateway *labcs.Gateway) {
		gateway.Core, gateway.BreakIn = sipAt(routerIP), sipAt(secondNeDSIP)
		cs := labcs.NewSwitch(gateway)
		cs.Paging, cs.Counting, cs.ForwardTo = 100*time.Millisecond, counting, func(string) string { return forwardTo }
	})
}

// triedEachOnce also checks that the record has ended.
func (l selectionLab) triedEachOnce() {
	l.t.Helper()
	for _, ip := range []string{phoneIP, gatewayIP} {
		branches := map[string]bool{}
		for _, branch := range l.packets.fields(`sip.Method == "INVITE" && ip.dst == `+ip, "sip.Via.branch") {
			branches[branch] = true
		}
		if len(branches) != 1 {
			l.t.Errorf("%s got %d attempts", ip, len(branches))
		}
	}
	awaitNoKeys(l.t, "*neds*")
}

var forwardedTo = map[string]string{"by prefix": "997" + selectionCallee[1:], "by number": "07700900102"}

func TestCSFirstAndUnreachableComesBackThroughAnotherRouterToIMS(t *testing.T) {
	for name, digits := range forwardedTo {
		t.Run(name, func(t *testing.T) {
			l := startSelectionLab(t, "CSThenIMS")
			l.startSwitch(labcs.Strips, digits)
			phone := sippServer(t, "callee", phoneIP, 1)
			l.caller.calls(selectionCallee)
			phone.Succeeds()
			l.first.decided("try_ims", 0)
			l.second.decided("try_ims", 1)
			l.triedEachOnce()
		})
	}
}

func TestIMSFirstAndSilentIsCancelledAndDeliveredInCS(t *testing.T) {
	l := startSelectionLab(t, "IMSThenCS")
	phone, gateway := sippServer(t, "silent", phoneIP, 1), sippServer(t, "callee", gatewayIP, 1)
	l.caller.calls(selectionCallee)
	phone.Succeeds()
	gateway.Succeeds()
	l.packets.expect(1, `sip.Method == "INVITE" && sip.History-Info contains "cause=503" && ip.dst == `+gatewayIP)
	l.triedEachOnce()
}

func TestUnreachableInBothEndsWhateverTheSwitchDoesWithTheCount(t *testing.T) {
	for counting, returns := range map[labcs.Counting]int{labcs.Honours: 0, labcs.Ignores: 1, labcs.Strips: 1} {
		t.Run(string(counting), func(t *testing.T) {
			l := startSelectionLab(t, "IMSThenCS")
			l.startSwitch(counting, forwardedTo["by number"])
			phone := sippServer(t, "silent", phoneIP, 1)
			l.caller.isRefused(selectionCallee, 480)
			phone.Succeeds()
			l.first.decided("not_reached", 1)
			l.second.decided("not_reached", returns)
			l.triedEachOnce()
		})
	}
}

func TestAPreferenceSetOverUtAtOneRouterHoldsAtAnother(t *testing.T) {
	l := startSelectionLab(t, "IMSThenCS")
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, "http://"+secondNeDSIP+":9080/io.tandem-ims.domain-selection/users/tel:"+
		selectionCallee+"/index/~~/domain-selection/voice", strings.NewReader("<voice>CS</voice>"))
	kubetest.Must(t, err)
	request.Header.Set("Content-Type", "application/xcap-el+xml")
	request.Header.Set("X-3GPP-Asserted-Identity", `"tel:`+selectionCallee+`"`)
	response, err := http.DefaultClient.Do(request)
	kubetest.Must(t, err)
	kubetest.Must(t, response.Body.Close())
	if response.StatusCode != http.StatusCreated {
		t.Fatalf("Ut answered %s", response.Status)
	}
	gateway := sippServer(t, "callee", gatewayIP, 1)
	l.caller.calls(selectionCallee)
	gateway.Succeeds()
	l.first.decided("try_ims", 0)
}
