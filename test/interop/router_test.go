//go:build interop

package interop

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

type router struct {
	*proctest.Process
	admin string
}

// startRouter runs tandem on a network whose documents may leave out apiVersion.
func startRouter(t *testing.T, network, ip string, args ...string) *router {
	t.Helper()
	r := &router{admin: ip + ":9090"}
	r.Process = proctest.Start(t, proctest.Tandem(), append([]string{
		"run", "-f", proctest.Write(t, "network.yaml", siptest.WithVersions(network)), "--listen", ip + ":5060", "--admin", r.admin, "--dns", "127.0.0.1",
	}, args...)...)
	r.Log.Await(t, "Loaded a snapshot")
	t.Cleanup(func() {
		if log := r.Log.String(); strings.Contains(log, "DATA RACE") || strings.Contains(log, "a bug in Tandem") {
			t.Error("the router's log reports a bug")
		}
	})
	return r
}

// count sums the router's metrics whose lines have all of these texts.
func (r *router) count(texts ...string) int {
	return int(proctest.Metric(r.T, r.admin, texts...))
}

// decided checks how many decisions had an outcome.
func (r *router) decided(outcome string, want int) {
	r.T.Helper()
	if got := r.count("tandem_decisions_total", `outcome="`+outcome+`"`); got != want {
		r.T.Errorf("%d decisions were %s, want %d", got, outcome, want)
	}
}
