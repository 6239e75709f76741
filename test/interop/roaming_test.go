//go:build interop

package interop

import (
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
)

// The addresses in examples/home.yaml and examples/visited.yaml.
const (
	homeIP, visitedIP, visitedGatewayIP = "127.0.1.1", "127.0.2.1", "127.0.2.20"
	roamerIP                            = "127.0.2.101"
)

func roamersAccount(number, password, pcscf string) string {
	return "<sip:+" + number + "@" + homeDomain + ">;auth_user=" + number + ";auth_pass=" + password + `;outbound="sip:` + pcscf + `";regint=600`
}

// expectPath checks the addresses that a request went through, whatever was retransmitted.
func (c *capture) expectPath(request string, want ...string) {
	c.T.Helper()
	var seen, path []string
	for _, hop := range c.fields(request, "ip.dst", "sip.Via.branch") {
		if to, _, _ := strings.Cut(hop, "\t"); !slices.Contains(seen, hop) {
			seen, path = append(seen, hop), append(path, to)
		}
	}
	if !slices.Equal(path, want) {
		c.T.Errorf("%s went by %v, want %v", request, path, want)
	}
}

func TestARoamersSignallingVisitsHomeAndItsMediaDoesNot(t *testing.T) {
	outward, inward := []string{visitedIP, homeIP, visitedIP, visitedGatewayIP}, []string{visitedIP, homeIP, visitedIP, roamerIP}
	for name, roamerEnds := range map[string]bool{"the roamer hangs up": true, "the far end hangs up": false} {
		t.Run(name, func(t *testing.T) {
			packets := startCapture(t)
			for _, network := range []string{"home", "visited"} {
				proctest.Start(t, proctest.Tandem(), "run", "-f", kubetest.Path("examples/"+network+".yaml"), "--dns", "127.0.0.1").Log.Await(t, "Loaded a snapshot")
			}
			local := runBaresip(t, "<sip:+33199001234@ims.visited.example>;regint=0;answermode=auto", visitedGatewayIP, 15060, 1000)
			roamer := runBaresip(t, roamersAccount("447700900101", "example-101", visitedIP+":15060"), roamerIP, 5060, 440)
			roamer.Log.Await(t, "[1 binding]")

			roamer.enter("/dial sip:+33199001234@" + homeDomain)
			roamer.Log.Await(t, "Call established")
			local.Log.Await(t, "Call established")
			roamer.hears(local.hertz)
			local.hears(roamer.hertz)
			first, second, path := roamer, local, outward
			if !roamerEnds {
				first, second, path = local, roamer, inward
			}
			first.enter("/reinvite")
			second.Log.Await(t, "got re-INVITE")
			first.enter("/hangup")
			second.Log.Await(t, "session closed")

			packets.expectPath(`sip.Method == "INVITE" && !sip.to.tag`, outward...)
			packets.expectPath(`sip.Method == "INVITE" && sip.to.tag`, path...)
			packets.expectPath(`sip.Method == "BYE"`, path...)
			packets.expect(1, `sip.Feature-Caps contains "+g.3gpp.loopback" && sip.Method == "INVITE" && ip.src == `+homeIP)
			if len(packets.fields("rtp && ip.dst == "+roamerIP, "ip.src")) == 0 || len(packets.fields("udp && !sip && ip.addr == "+homeIP, "ip.src")) > 0 {
				t.Error("RTP must reach the roamer, and nothing but SIP may touch home")
			}
		})
	}
}

func TestARoamerHearsADelegatedAnnouncementBeforeTheCallGoesOn(t *testing.T) {
	packets := startCapture(t)
	proctest.Start(t, proctest.Tandem(), "lab").Log.Await(t, "to roam")
	roamer := runBaresip(t, roamersAccount("447700900100", "lab", "127.0.0.1:15061"), roamerIP, 5060, 440)
	roamer.Log.Await(t, "[1 binding]")
	roamer.enter("/dial sip:+33892000000@" + homeDomain)
	roamer.hears(1000)
	roamer.Log.Await(t, "Call established")

	const mediaServerPort = "15067"
	order := packets.fields(`ip.dst == `+roamerIP+` && (sip.CSeq.method == "INVITE" && sip.Status-Code in {183, 200} || !sip && udp.srcport == `+mediaServerPort+`)`,
		"sip.Status-Code", "udp.srcport")
	order = slices.Compact(order)
	if !slices.Contains(order, "183\t15061") || !slices.Equal(order[len(order)-2:], []string{"\t" + mediaServerPort, "200\t15061"}) {
		t.Errorf("the roamer got, by status and source port: %q", order)
	}
}
