package compile_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/compile"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/files/manifest"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func goldenInputs(t *testing.T) []string {
	t.Helper()
	inputs, err := filepath.Glob("testdata/*.yaml")
	if err != nil || len(inputs) == 0 {
		t.Fatalf("no golden inputs: %v", err)
	}
	return inputs
}

func readResources(t testing.TB, name string) []v1alpha1.Resource {
	t.Helper()
	files, err := manifest.Open([]string{name}, nil)
	if err != nil {
		t.Fatal(err)
	}
	resources, findings := manifest.Read(files...)
	if len(findings) > 0 {
		t.Fatal(manifest.Join(findings))
	}
	return resources
}

func TestGolden(t *testing.T) {
	for _, input := range goldenInputs(t) {
		t.Run(filepath.Base(input), func(t *testing.T) {
			resources := readResources(t, input)
			result := compile.Compile(resources)
			got := renderStatuses(resources, result)
			for _, config := range result.Configs {
				got += "\n" + renderConfig(t, config)
			}
			golden := strings.TrimSuffix(input, ".yaml") + ".golden"
			if *update {
				if err := os.WriteFile(golden, []byte(got), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			want, err := os.ReadFile(golden)
			if diff := cmp.Diff(string(want), got); err != nil || diff != "" {
				t.Errorf("%v (-want +got; go test -update accepts it):\n%s", err, diff)
			}
		})
	}
}

func renderStatuses(resources []v1alpha1.Resource, result compile.Result) string {
	var text strings.Builder
	for _, resource := range resources {
		ref, state := compile.RefTo(resource), "in force"
		if result.Faults[ref].LeftOut() {
			state = "left out"
		}
		text.WriteString(ref.String() + ": " + state + "\n")
		for _, fault := range result.Faults[ref] {
			text.WriteString("  " + string(fault.Reason) + " " + fault.Field + ": " + fault.Message() + "\n")
		}
	}
	return text.String()
}

// renderConfig shows the stored form with a line for each resource, once a router has been able to load it.
func renderConfig(t *testing.T, config snapshot.Config) string {
	t.Helper()
	if _, err := snapshot.New(config); err != nil {
		t.Fatal(err)
	}
	encoded, _ := snapshot.Encode(config)
	var document yaml.Node
	if err := yaml.Unmarshal(encoded, &document); err != nil {
		t.Fatal(err)
	}
	restyle(document.Content[0], 0)
	text, err := yaml.Marshal(&document)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func restyle(node *yaml.Node, depth int) {
	if depth < 2 || node.Kind == yaml.ScalarNode {
		node.Style = 0
	}
	for _, child := range node.Content {
		restyle(child, depth+1)
	}
}
