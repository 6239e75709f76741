package monitor_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/monitor"
	"github.com/tandem-ims/tandem/internal/router/roles"
)

const repository = "../../../"

// series is what could ever be counted: by metric, each label as "name=value".
type series map[string][]string

func possibleSeries(t *testing.T) series {
	metrics, registry, routing := monitor.NewMetrics(), prometheus.NewRegistry(), &snapshot.Snapshot{}
	registry.MustRegister(metrics.Collectors()...)
	for _, role := range roles.All {
		routing.Router.Roles = append(routing.Router.Roles, role.Name)
		for _, outcome := range role.Decisions.Outcomes() {
			for _, reason := range role.Decisions.Reasons() {
				metrics.Decided(role.Label(), "", outcome.Because(reason))
			}
		}
	}
	metrics.Serving(routing)
	for _, failure := range []proxy.Failure{proxy.Unreachable, proxy.Silent, proxy.Unavailable} {
		metrics.EndpointFailed("mgcf", failure)
	}
	families, err := registry.Gather()
	if err != nil {
		t.Fatal(err)
	}
	possible := series{}
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			for _, label := range metric.GetLabel() {
				possible[family.GetName()] = append(possible[family.GetName()], label.GetName()+"="+label.GetValue())
			}
		}
	}
	return possible
}

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

var (
	selector = regexp.MustCompile(`(tandem_\w+)\{([^}]*)\}`)
	// A value with a dollar is a dashboard's variable.
	matcher   = regexp.MustCompile(`\b(role|outcome|reason)(?:=~|!~|!=|=)\\?"([^"$\\]+)`)
	codeLabel = regexp.MustCompile("`([a-z][a-z0-9_]*)`")
)

func TestAlertsAndDashboardsMatchOnlyWhatCanBeCounted(t *testing.T) {
	possible := possibleSeries(t)
	for _, name := range []string{"alerts.yaml", "dashboard.json"} {
		checked := 0
		for _, selected := range selector.FindAllStringSubmatch(read(t, repository+"charts/tandem/monitoring/"+name), -1) {
			for _, matched := range matcher.FindAllStringSubmatch(selected[2], -1) {
				for value := range strings.SplitSeq(matched[2], "|") {
					checked++
					if !slices.Contains(possible[selected[1]], matched[1]+"="+value) {
						t.Errorf("%s: %s never has the %s %q", name, selected[1], matched[1], value)
					}
				}
			}
		}
		if checked == 0 {
			t.Errorf("%s matches no label", name)
		}
	}
}

func TestTheTableOfMetricsNamesOnlyWhatCanBeCounted(t *testing.T) {
	page := read(t, repository+"docs/observing.md")
	for metric, labels := range possibleSeries(t) {
		row := regexp.MustCompile("(?m)^\\| `" + metric + "` \\|[^|]*\\|(.*)").FindStringSubmatch(page)
		if row == nil {
			t.Fatalf("the page lacks %s", metric)
		}
		for _, word := range codeLabel.FindAllStringSubmatch(strings.ReplaceAll(row[1], "`trace`", ""), -1) {
			if !slices.ContainsFunc(labels, func(label string) bool { return strings.HasSuffix(label, "="+word[1]) }) {
				t.Errorf("no label of %s is ever %q", metric, word[1])
			}
		}
	}
}

// labelsInTables returns the lower-case code in a page's columns that have one of these headings.
func labelsInTables(page string, headings ...string) (labels []string) {
	for table := range strings.SplitSeq(page, "\n\n") {
		rows := strings.Split(table, "\n")
		column := slices.IndexFunc(strings.Split(rows[0], "|"), func(cell string) bool { return slices.Contains(headings, strings.TrimSpace(cell)) })
		for _, row := range rows[1:] {
			if cells := strings.Split(row, "|"); column > 0 && column < len(cells) {
				for _, word := range codeLabel.FindAllStringSubmatch(cells[column], -1) {
					labels = append(labels, word[1])
				}
			}
		}
	}
	return labels
}

func TestPagesListOnlyDeclaredDecisions(t *testing.T) {
	// Any other page may name any role's.
	roleOf := map[string]string{
		"roaming.md": "scscf", "cs-ingress.md": "hlr", "breakoutpolicy.md": "ibas", "domainselectionpolicy.md": "neds", "localservice.md": "pcscf",
	}
	pages, _ := filepath.Glob(repository + "docs/*.md")
	resources, _ := filepath.Glob(repository + "docs/resources/*.md")
	for _, name := range append(pages, resources...) {
		page, own := read(t, name), roleOf[filepath.Base(name)]
		outcomes, reasons := labelsInTables(page, "Outcome"), labelsInTables(page, "Reason", "Reasons", "Recorded as")
		if own != "" && len(reasons) == 0 {
			t.Errorf("%s lists no reasons", name)
		}
		for _, role := range roles.All {
			if own == "" || own == role.Label() {
				outcomes, reasons = without(outcomes, role.Decisions.Outcomes()), without(reasons, role.Decisions.Reasons())
			}
		}
		if len(outcomes)+len(reasons) > 0 {
			t.Errorf("%s lists the outcomes %q and the reasons %q, which are not declared", name, outcomes, reasons)
		}
	}
}

func without[Term interface{ Label() string }](labels []string, declared []Term) []string {
	return slices.DeleteFunc(labels, func(label string) bool {
		return slices.ContainsFunc(declared, func(term Term) bool { return term.Label() == label })
	})
}
