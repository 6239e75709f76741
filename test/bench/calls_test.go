//go:build bench

package bench

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
)

// calls is one SIPp caller.
type calls struct {
	rate, seconds int
	// number and port are a subscriber's and 15050 unless they are set.
	number, port string
}

type calling struct {
	*proctest.Process
	offered int
}

// outcome counts a caller's calls.
type outcome struct{ completed, failed int }

func (r *rig) dial(c calls) calling {
	number, role := cmp.Or(c.number, "+447700900002"), r.role
	routes := "<sip:" + role + "@" + proxyAt + ";lr>"
	header := "Feature-Caps: *;+g.3gpp.loopback"
	if role != "vcscf" {
		routes += ", <sip:odi-1@" + calleeAt + ";lr>"
		header = "P-Served-User: <sip:" + number + "@ims.home.example>;sescase=term;regstate=reg"
	}
	if r.tcp {
		routes = strings.ReplaceAll(routes, ";lr", ";transport=tcp;lr")
	}
	count, timeout := strconv.Itoa(c.rate*c.seconds), 5
	if r.loss > 0 {
		timeout = 32 // as long as SIP retransmits
	}
	return calling{r.beside("1", "", append(r.sipp("caller.xml", "127.0.0.10:"+cmp.Or(c.port, "15050")),
		"-s", number, "-r", strconv.Itoa(c.rate), "-m", count, "-l", count, "-key", "route_set", routes, "-key", "role_header", header,
		"-timeout", fmt.Sprint(c.seconds+2*timeout, "s"), "-recv_timeout", strconv.Itoa(1000*timeout),
		"-trace_stat", "-stf", "stat.csv", "-trace_err", "-error_file", "errors.log", proxyAt)...), c.rate * c.seconds}
}

func (c calling) wait() outcome {
	completed := int(c.statistic("SuccessfulCall(C)"))
	return outcome{completed, c.offered - completed}
}

// statistic waits for the caller to finish.
func (c calling) statistic(name string) float64 {
	<-c.Exited
	text, err := os.ReadFile(filepath.Join(c.Command.Dir, "stat.csv"))
	kubetest.Must(c.T, err)
	rows := strings.Split(strings.TrimSpace(string(text)), "\n")
	column := slices.Index(strings.Split(rows[0], ";"), name)
	value, err := strconv.ParseFloat(strings.Split(rows[len(rows)-1], ";")[column], 64)
	kubetest.Must(c.T, err)
	return value
}

func (r *rig) completeAll(c calling) {
	r.b.Helper()
	if got := c.wait(); got.failed > 0 {
		causes, _ := os.ReadFile(filepath.Join(c.Command.Dir, "errors.log"))
		r.b.Errorf("%d of %d calls through %s failed: %.1000q", got.failed, c.offered, r.role, causes)
	}
}
