package e2e_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

func TestRecordsHaveTheNumbersThatTheLogAndMetricsLack(t *testing.T) {
	peer, records := newSCSCF(t), filepath.Join(t.TempDir(), "records")
	network := save(t, peer.network("CSOnly"))
	router := startRouter(t, "-f", network, "--call-records", records, "--log-level", "debug")
	peer.calls = 447700900000 // some handsets make a Call-ID of their number
	peer.ring(router, inCS)()
	router.Log.Await(t, "decided")
	kubetest.Must(t, os.WriteFile(network, []byte(strings.Replace(peer.network("CSOnly"), `"996"`, "447700900002", 1)), 0o600))
	router.Log.Await(t, "were not loaded")
	_, metrics := router.admin("/metrics")
	router.stop()
	if strings.Contains(router.Log.String()+metrics, "770090000") || !strings.Contains(metrics, "\ntandem_snapshot_rejected 1\n") {
		t.Errorf("there is a number in the log or the metrics, or the faulty file does not show:\n%s", metrics)
	}

	line, err := os.ReadFile(records)
	kubetest.Must(t, err)
	var record struct {
		Version int
		outside.CallRecord
	}
	kubetest.Must(t, json.Unmarshal(line, &record))
	if record.Version != 1 || record.Calling != "+447700900001" || record.Called != callee || record.Outcome != "answered" || record.ToPeer != "scscf" {
		t.Errorf("the record is %s", line)
	}
}

func TestTheOperatorCountsResourcesByState(t *testing.T) {
	address := freeAddress(t)
	s := openSite(t, "--metrics", address)
	want := fmt.Sprintf("\ntandem_resources{kind=\"SIPPeer\",resource_namespace=%q,state=\"Ready\"} 1\n", s.namespace)
	awaitPage(t, address, "/metrics", want)
}
