//go:build interop

package interop

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
)

const collectorIP = "127.0.1.60"

// tshark has no dissector for HEP, so sngrep unpacks it into a capture, which must match that of the wire.
func TestHEPCarriesWhatTsharkSeesOnTheWire(t *testing.T) {
	unpacked := filepath.Join(t.TempDir(), "unpacked.pcap")
	proctest.Start(t, "sngrep", "--no-config", "--no-interface", "--quiet", "--eep-listen", "udp:"+collectorIP+":9060", "--output", unpacked).
		AwaitSocket(collectorIP + ":9060")
	packets := startCapture(t)
	r := startRouter(t, visited(callerIP, "hep: {address: "+collectorIP+"}"), routerIP)
	loopBackCalls(t, callerIP, routerIP, "+447700900101")

	fields := []string{"ip.src", "udp.srcport", "ip.dst", "udp.dstport", "sip.Call-ID", "sip.CSeq", "sip.Status-Code", "udp.payload"}
	onTheWire := slices.Compact(slices.Sorted(slices.Values(packets.fields("sip && !icmp && udp.port != 9060", fields...))))
	if len(onTheWire) < 13*calls {
		t.Fatalf("the wire has only %d messages", len(onTheWire))
	}
	kubetest.Eventually(t, func() error {
		output, err := exec.Command("tshark", strings.Fields("-n -Y sip -T fields -e "+strings.Join(fields, " -e ")+" -r "+unpacked)...).Output()
		if copied := slices.Compact(slices.Sorted(strings.SplitSeq(strings.TrimSpace(string(output)), "\n"))); !slices.Equal(copied, onTheWire) {
			return fmt.Errorf("HEP had %d messages and the wire %d (%w), starting with\n%s\n%s", len(copied), len(onTheWire), err, copied[0], onTheWire[0])
		}
		return nil
	})
	if lost := r.count("tandem_hep_lost_total"); lost > 0 || r.count("tandem_hep_sent_total") < len(onTheWire) {
		t.Errorf("%d copies count as lost, and %d as sent", lost, r.count("tandem_hep_sent_total"))
	}
}

func TestKamailioCollectsHEPOverTCP(t *testing.T) {
	collector := kamailio(t, proctest.Testdata(t, "collector.cfg"), collectorIP+":9060")
	startRouter(t, visited("[::1];transport=tcp", "hep: {address: "+collectorIP+", protocol: TCP, agentID: 2001}"), routerIP, "--listen", "[::1]:5070")
	loopBackCalls(t, "[::1]", "[::1]", "+447700900101", "-t", "t1", "-rsa", "[::1]:5070")
	for _, want := range []string{
		"unpacked " + routerIP + " to " + phoneIP + " for agent 2001;", "captured INVITE from ::1:5060 by tcp;",
		"captured INVITE from " + routerIP + ":5060 by udp;", "captured 200 BYE from " + phoneIP + ":5060 by udp;",
	} {
		kubetest.Eventually(t, func() error {
			if got := strings.Count(collector.Log.String(), want); got < calls {
				return fmt.Errorf("the collector said %q %d times", want, got)
			}
			return nil
		})
	}
}
