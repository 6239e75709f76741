package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/files/manifest"
)

const misspeltRouter = `apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec:
  role: [NeDS]
`

// invoke runs a command line, with a faulty resource on its standard input and no cluster to find.
func invoke(t *testing.T, line string) (code int, output string) {
	t.Setenv("KUBECONFIG", filepath.Join(t.TempDir(), "absent"))
	t.Setenv("KUBERNETES_SERVICE_HOST", "")
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	words := strings.Fields(strings.ReplaceAll(line, "SAMPLES", "../../config/samples"))
	var text strings.Builder
	root := newRootCommand(words[0])
	root.SetArgs(arguments(words))
	root.SetIn(strings.NewReader(misspeltRouter))
	root.SetOut(&text)
	root.SetErr(&text)
	return execute(t.Context(), root), text.String()
}

func TestExitCodes(t *testing.T) {
	for _, c := range []struct {
		line string
		code int
		says string
	}{
		{"tandem version", exitOK, "tandem "},
		{"tandem completion bash", exitOK, "__start_tandem"},
		{"tandem __complete check -o j", exitOK, "json"},
		{"/bin/kubectl-tandem check --help", exitOK, "kubectl tandem check [flags]"},
		{"/bin/kubectl_complete-tandem tra", exitOK, "trace\tShow live calls"},
		{"tandem __complete status --kubeconfig testdata/kubeconfig --context s", exitOK, "staging\n:4"},
		{"tandem check -f SAMPLES", exitOK, " 0 findings"},
		{"tandem check -f SAMPLES/neds.yaml -o json", exitOK, `"findings": []`},

		{"tandem check -f SAMPLES -f -", exitFinding, `stdin:5: SIPRouter "core": spec.role: there is no such field: did you mean roles?`},
		{"tandem check -f SAMPLES -n absent", exitFinding, "there are no resources"},
		{"tandem run -f -", exitFinding, "stdin:5"},

		{"tandem chekc", exitMisuse, "Did you mean"},
		{"tandem check network.yaml", exitMisuse, `"network.yaml" follows no flag: put -f`},
		{"tandem import -f a.csv b.csv", exitMisuse, `"b.csv" follows no flag`},
		{"tandem import -f SAMPLES", exitMisuse, "has no .csv or"},
		{"tandem diff", exitMisuse, "give OLD and NEW"},
		{"tandem lab yaml", exitMisuse, "give home or visited"},
		{"tandem check -o xml", exitMisuse, "use text or json"},
		{"tandem check -f absent.yaml", exitMisuse, "no such file"},
		{"tandem check", exitMisuse, "give -f"},
		{"tandem operator", exitMisuse, "no cluster is configured"},
		{"tandem run", exitMisuse, "give -f"},
		{"tandem run -f absent.yaml", exitMisuse, "no such file"},
		{"tandem run -f SAMPLES", exitMisuse, "ibas/core, neds/core, vcscf/core"},
		{"tandem run -f - --listen sctp://127.0.0.1:1", exitMisuse, "sctp"},
		{"tandem run -f - --tls-cert cert.pem", exitMisuse, "tls-key"},
		{"tandem run -f - --advertise 127.0.0.1:5060", exitMisuse, "with no port"},
		{"tandem run -f - --drain-timeout -1s", exitMisuse, "negative"},
		{"tandem run -f - --replica 127.0.0.1:1", exitMisuse, "needs --replica-listen"},
		{"tandem run -f - --replica-listen 127.0.0.1:1 --replica other", exitMisuse, "one IP address and a port"},
		{"tandem run --router core --replica-listen 0.0.0.0:5059", exitMisuse, "one IP address and a port"},
		{"tandem operator --router-image-pull-policy sometimes", exitMisuse, "IfNotPresent"},
		{"tandem run -f - --trace-token token", exitMisuse, "needs --admin"},
		{"tandem run -f - --admin 127.0.0.1:0 --trace-token /dev/null", exitMisuse, "needs at least 16"},
		{"tandem import", exitMisuse, "filename"},
		{"tandem import -f absent.csv", exitMisuse, "no such file"},
		{"tandem import -f - --column imsi=1", exitMisuse, "number aliases barred profile"},
		{"tandem import -f - --country-code UK", exitMisuse, "as digits"},
		{"tandem import -f - --name a/b", exitMisuse, "cannot name a profile"},
		{"tandem import -f - -n Home", exitMisuse, "cannot name a namespace"},
		{"tandem import -f - --parts -1", exitMisuse, "--parts"},
		{"tandem import -f -", exitFinding, "stdin: no column is headed"},
		{"tandem status", exitMisuse, "no cluster is configured"},
		{"tandem trace", exitMisuse, "number"},
		{"tandem trace --number alice", exitMisuse, "not a telephone number"},
		{"tandem trace --number 112 --duration -1s", exitMisuse, "negative"},
		{"tandem trace --number 112 --admin 127.0.0.1:1", exitMisuse, "token"},
		{"tandem trace --number 112 --admin 127.0.0.1 --token absent", exitMisuse, "a host and a port"},
		{"tandem run -f - --log-level loud", exitMisuse, "loud"},
	} {
		if code, output := invoke(t, c.line); code != c.code || !strings.Contains(output, c.says) {
			t.Errorf("%s: want %d and %q, got %d and:\n%s", c.line, c.code, c.says, code, output)
		}
	}
}

func TestTheManualHasEveryCommandAndFlag(t *testing.T) {
	var manual []byte
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, page := range pages {
		text, _ := os.ReadFile(page)
		manual = append(manual, text...)
	}
	index, _ := os.ReadFile("../../docs/cli.md")
	for _, command := range newRootCommand("tandem").Commands() {
		if !strings.Contains(string(index), "`"+command.CommandPath()+"`") {
			t.Errorf("docs/cli.md lacks %s", command.CommandPath())
		}
		for _, flag := range regexp.MustCompile(`(?m)^ +(?:-., )?(--[-a-z]+)`).FindAllStringSubmatch(command.LocalFlags().FlagUsages(), -1) {
			if !strings.Contains(string(manual), flag[1]) {
				t.Errorf("the manual lacks %s %s", command.CommandPath(), flag[1])
			}
		}
	}
}

func TestCheckWritesJSON(t *testing.T) {
	_, output := invoke(t, "tandem check -f - -o json")
	var report struct {
		Format, Resources int
		Findings          []manifest.Finding
	}
	want := manifest.Finding{
		File: "stdin", Line: 5, Namespace: "default", Kind: "SIPRouter", Name: "core", Field: "spec.role",
		Impact: manifest.Refused, Problem: "there is no such field", Remedy: "did you mean roles?",
	}
	err := json.Unmarshal([]byte(output), &report)
	if err != nil || report.Format != 1 || report.Resources != 1 || len(report.Findings) != 1 || report.Findings[0] != want {
		t.Errorf("%v:\n%s", err, output)
	}
}
