//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	alertsFile    = "charts/tandem/monitoring/alerts.yaml"
	dashboardFile = "charts/tandem/monitoring/dashboard.json"
	// operatorMetric is not a router's. The tests with an API server show that it is real.
	operatorMetric = "tandem_resources"
)

// visited is a network whose V-CSCF takes a partner's calls from SIPp, and passes them to SIPp.
func visited(partner string, routerFields ...string) string {
	return siptest.Home("VCSCF", routerFields...) + siptest.Peer("partner", "IBCF", partner) + siptest.Peer("icscf", "ICSCF", phoneIP, `routes: [{prefix: "+"}]`) +
		siptest.Resource("RoamingAgreement", "p", `partner: {domain: ims.partner.example, countryCode: "33", peerRef: partner}, inbound: {loopback: true}`)
}

func loopBackCalls(t *testing.T, from, to, number string, args ...string) {
	t.Helper()
	icscf := sippServer(t, "callee", phoneIP, calls)
	sippCalls(t, from, to, number, calls, "Feature-Caps: *;+g.3gpp.loopback", "P-Asserted-Identity: <tel:+33639980001>", args...)
	icscf.Succeeds()
}

// busyRouter has placed calls, fallen back from a dead ENUM server, and probed a dead peer. It speaks SS7 too.
func busyRouter(t *testing.T) *router {
	network := strings.NewReplacer("[VCSCF]", "[VCSCF, HLR]", "numbering:", `enum: {servers: ["127.0.1.53"]}, ss7: {pointCode: 200, globalTitle: "+447700900999",
  listen: {transport: TCP, port: 2905}, peers: [{name: stp, address: 127.0.1.70, pointCode: 100}], imsRoutingPrefix: "997"}, numbering:`).Replace(visited(callerIP))
	r := startRouter(t, network+siptest.Peer("mgcf", "MGCF", gatewayIP, "healthCheck: {interval: 1s}"), routerIP)
	loopBackCalls(t, callerIP, routerIP, "+15555550100")
	kubetest.Eventually(t, func() error {
		if r.count("tandem_peer_addresses", `peer="mgcf",state="down"`) != 1 {
			return fmt.Errorf("the dead peer is not down")
		}
		return nil
	})
	return r
}

func promtool(input string, args ...string) (string, error) {
	command := exec.Command("promtool", args...)
	command.Stdin = strings.NewReader(input)
	output, err := command.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("promtool %q: %w\n%s", args, err, output)
	}
	return string(output), err
}

func repositoryFile(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(kubetest.Path(name))
	kubetest.Must(t, err)
	return string(content)
}

var metricName = regexp.MustCompile(`\b(tandem|process)_[a-z0-9_]+`)

func TestPromtoolAcceptsTheMetricsAndAllThatNamesThemIsTrue(t *testing.T) {
	r := busyRouter(t)
	response, err := http.Get("http://" + r.admin + "/metrics")
	kubetest.Must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	kubetest.Must(t, err)
	page, manual := string(body), repositoryFile(t, "docs/observing.md")
	_, err = promtool(page, "check", "metrics")
	kubetest.Must(t, err)
	if got := r.count("tandem_calls_total", `outcome="answered",role="vcscf"`); got != calls {
		t.Errorf("%d calls count as answered", got)
	}
	for _, file := range []string{alertsFile, dashboardFile} {
		for _, name := range metricName.FindAllString(repositoryFile(t, file), -1) {
			if name != operatorMetric && !regexp.MustCompile(`\n`+name+`[{ ]`).MatchString(page) {
				t.Errorf("%s names %s, which a router does not have", file, name)
			}
		}
	}
	for _, found := range regexp.MustCompile(`(?:# TYPE|- alert:) ([Tt]andem\w+)`).FindAllStringSubmatch(page+repositoryFile(t, alertsFile), -1) {
		if !strings.Contains(manual, "`"+found[1]+"`") {
			t.Errorf("the manual lacks %s", found[1])
		}
	}
}

func TestEachAlertFiresWhenItShouldAndOnlyThen(t *testing.T) {
	_, err := promtool("", "check", "rules", "--lint-fatal", kubetest.Path(alertsFile))
	kubetest.Must(t, err)
	_, err = promtool("", "test", "rules", proctest.Testdata(t, "alert-cases.yaml"))
	kubetest.Must(t, err)
	cases := repositoryFile(t, "test/interop/testdata/alert-cases.yaml")
	for _, found := range regexp.MustCompile(`- alert: (\w+)`).FindAllStringSubmatch(repositoryFile(t, alertsFile), -1) {
		if !strings.Contains(cases, `"`+found[1]+`"`) {
			t.Errorf("no case raises %s", found[1])
		}
	}
}

func TestPrometheusHasAnAnswerForEachDashboardQuery(t *testing.T) {
	const server = "127.0.1.90:9090"
	r := busyRouter(t)
	proctest.Start(t, "prometheus", "--web.listen-address", server, "--storage.tsdb.path", "data", "--config.file", proctest.Write(t, "prometheus.yaml",
		`scrape_configs: [{job_name: routers, scrape_interval: 1s, static_configs: [{targets: ["`+r.admin+`"], labels: {namespace: home, router: core}}]}]`))
	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr, LegendFormat string }
		}
	}
	kubetest.Must(t, json.Unmarshal([]byte(repositoryFile(t, dashboardFile)), &dashboard))
	// Without the comparisons, a series that is at zero shows too.
	fill := strings.NewReplacer("$namespace", "home", "$router", "core", "$role", ".*", "$__rate_interval", "1m", "$__range", "1h", " > 0", "")
	legendLabel := regexp.MustCompile(`{{(\w+)}}`)
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			var answer string
			kubetest.Eventually(t, func() (err error) {
				answer, err = promtool("", "query", "instant", "http://"+server, fill.Replace(target.Expr))
				if err == nil && !strings.Contains(answer, "=>") && !strings.Contains(target.Expr, operatorMetric) {
					err = fmt.Errorf("the panel %q has no data for %s", panel.Title, target.Expr)
				}
				return err
			})
			for _, label := range legendLabel.FindAllStringSubmatch(target.LegendFormat, -1) {
				if !strings.Contains(answer, label[1]+`="`) {
					t.Errorf("the legend of %q names the label %s, which is not in %s", panel.Title, label[1], answer)
				}
			}
		}
	}
}
