package status

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/tandem-ims/tandem/internal/text/terminal"
)

// Text returns the report as tables. Names have their namespace if qualified is set.
func (r *Report) Text(qualified bool) string {
	name := func(n Name) string {
		if qualified {
			return n.Namespace + "/" + n.Name
		}
		return n.Name
	}
	routers := table{{"ROUTER", "ROLES", "ADDRESS", "REVISION", "PROCESSES", "STATE"}}
	processes := table{{"PROCESS", "ROUTER", "REVISION", "STATE", ""}}
	for _, router := range r.Routers {
		roles, updated := make([]string, len(router.Roles)), 0
		for i, role := range router.Roles {
			roles[i] = string(role)
		}
		for _, p := range router.Processes {
			if p.State == current {
				updated++
			}
			processes = append(processes, []string{p.Host, name(router.Name), cmp.Or(p.Revision, "-"), p.State, p.Problem})
		}
		routers = append(routers, []string{
			name(router.Name), strings.Join(roles, ","), cmp.Or(router.Address, "-"), cmp.Or(router.Revision, "-"),
			fmt.Sprintf("%d/%d current", updated, len(router.Processes)), router.State,
		})
	}
	peers := table{{"PEER", "TYPE", "HEALTH", ""}}
	for _, peer := range r.Peers {
		peers = append(peers, []string{name(peer.Name), peer.Type, peer.Health, peer.detail()})
	}
	resources := table{{"RESOURCE", "STATE", "REASON", ""}}
	for _, resource := range r.NotReady {
		resources = append(resources, []string{resource.Kind + " " + name(resource.Name), resource.State, resource.Reason, resource.Message})
	}
	summary := fmt.Sprintf("%d of %d resources are ready.\n", r.Resources-len(r.NotReady), r.Resources)
	if len(r.Routers) == 0 {
		summary += "There is no SIPRouter, so no call is routed.\n"
	}
	return routers.String() + processes.String() + peers.String() + resources.String() + summary
}

func (p Peer) detail() string {
	var parts []string
	for _, address := range p.Down {
		parts = append(parts, address.Address+" is down for "+strings.Join(address.SeenBy, ", "))
	}
	if p.Health == up && !p.Probed {
		return "as far as calls have shown: it has no healthCheck"
	}
	return strings.Join(parts, "; ")
}

// table has its headings in the first row, and is left out if it has no other.
type table [][]string

func (t table) String() string {
	if len(t) == 1 {
		return ""
	}
	var aligned, trimmed strings.Builder
	columns := tabwriter.NewWriter(&aligned, 0, 0, 3, ' ', 0)
	for _, row := range t {
		for _, cell := range row {
			fmt.Fprint(columns, terminal.Text(cell), "\t")
		}
		fmt.Fprintln(columns)
	}
	_ = columns.Flush() // a Builder never fails
	for line := range strings.Lines(aligned.String()) {
		trimmed.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return trimmed.String() + "\n"
}
