package prove_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/files/manifest"
	"github.com/tandem-ims/tandem/internal/proof/explain"
	"github.com/tandem-ims/tandem/internal/proof/prove"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// example returns a file of the examples, with each old text replaced by the new that follows it.
func example(t testing.TB, name string, edits ...string) string {
	t.Helper()
	text, err := os.ReadFile("../../../examples/" + name + ".yaml")
	must(t, err)
	return edited(t, string(text), edits...) + "\n---\n"
}

// lean is example without what multiplies the classes of calls: services, and another vendor's core.
func lean(t testing.TB, name string, edits ...string) string {
	t.Helper()
	text := strings.NewReplacer("services: [Voice, Video]", "", ", services: [Voice]", "", "  defaultFor:", "#").Replace(example(t, name, edits...))
	return without(text, "vendor-scscf")
}

// atHome is the lean home network with no roaming.
func atHome(t testing.TB, edits ...string) string {
	t.Helper()
	return without(lean(t, "home", edits...), "visited")
}

func without(yaml, name string) string {
	return strings.Join(slices.DeleteFunc(strings.Split(yaml, "\n---\n"), func(document string) bool {
		return strings.Contains(document, "{name: "+name+",")
	}), "\n---\n")
}

func edited(t testing.TB, text string, edits ...string) string {
	t.Helper()
	for ; len(edits) > 0; edits = edits[2:] {
		if !strings.Contains(text, edits[0]) {
			t.Fatalf("there is no %q to edit", edits[0])
		}
		text = strings.Replace(text, edits[0], edits[1], 1)
	}
	return text
}

func reportOn(yaml string) *manifest.Report {
	report := manifest.Check([]manifest.File{{Name: "input", Data: []byte(siptest.WithVersions(yaml))}}, "")
	return &report
}

func setOf(t testing.TB, yaml string) *explain.Set {
	t.Helper()
	report := reportOn(yaml)
	if report.Failed() {
		t.Fatal(manifest.Join(report.Findings))
	}
	set, err := prove.SetOf(report)
	must(t, err)
	return set
}

func expectAll(t testing.TB, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}
