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

	"github.com/tandem-ims/tandem/internal/kubetest"
	"github.com/tandem-ims/tandem/internal/proctest"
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
	count := strconv.Itoa(c.rate * c.seconds)
	return calling{r.beside("1", "", append(r.sipp("caller.xml", "127.0.0.10:"+cmp.Or(c.port, "15050")),
		"-s", number, "-r", strconv.Itoa(c.rate), "-m", count, "-l", count, "-key", "route_set", routes, "-key", "role_header", header,
		"-timeout", fmt.Sprint(c.seconds+10, "s"), "-recv_timeout", "5000", "-trace_stat", "-stf", "stat.csv", proxyAt)...), c.rate * c.seconds}
}

func (c calling) wait() outcome {
	<-c.Exited
	text, err := os.ReadFile(filepath.Join(c.Command.Dir, "stat.csv"))
	kubetest.Must(c.T, err)
	rows := strings.Split(strings.TrimSpace(string(text)), "\n")
	column := slices.Index(strings.Split(rows[0], ";"), "SuccessfulCall(C)")
	completed, err := strconv.Atoi(strings.Split(rows[len(rows)-1], ";")[column])
	kubetest.Must(c.T, err)
	return outcome{completed, c.offered - completed}
}

func (r *rig) completeAll(c calling) {
	r.b.Helper()
	if got := c.wait(); got.failed > 0 {
		r.b.Errorf("%d of %d calls through %s failed", got.failed, c.offered, r.role)
	}
}
