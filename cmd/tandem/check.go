package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/internal/kube"
	"github.com/tandem-ims/tandem/internal/manifest"
)

func newCheckCommand() *cobra.Command {
	var source sourceFlags
	var output choice
	command := &cobra.Command{
		Use:   "check",
		Short: "Find the faults in resources before they ship",
		Long: `Check applies the CRDs' schema and rules, and then the compiler, to resources in files or in a cluster.
Each finding has its file, line, field and remedy. The exit code is 1 if there is any but a warning.`,
		Example: `  tandem check -f network.yaml
  helm template ./network | tandem check -f - -o json
  tandem check -n home`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			report, err := check(command, &source)
			if err != nil {
				return err
			}
			write := writeReportText
			if output.value == "json" {
				write = writeReportJSON
			}
			if err := write(command.OutOrStdout(), report); err != nil || !report.Failed() {
				return err
			}
			return errReported
		},
	}
	source.register(command)
	output.register(command, "output", "o", "format of the findings", "text", "json")
	return command
}

func check(command *cobra.Command, source *sourceFlags) (manifest.Report, error) {
	if len(source.files) > 0 {
		files, err := manifest.Open(source.files, command.InOrStdin())
		if err != nil {
			return manifest.Report{}, misuse{err}
		}
		return manifest.Check(files, source.namespace), nil
	}
	config, namespace, err := source.connect()
	if err != nil {
		return manifest.Report{}, err
	}
	reader, err := client.New(config, client.Options{Scheme: kube.Scheme()})
	if err != nil {
		return manifest.Report{}, err
	}
	resources, err := kube.ListResources(command.Context(), reader, client.InNamespace(namespace))
	return manifest.CheckResources(resources, namespace), err
}

func writeReportText(out io.Writer, report manifest.Report) error {
	var text strings.Builder
	for _, finding := range report.Findings {
		fmt.Fprintln(&text, finding)
	}
	fmt.Fprintf(&text, "%s, %s\n", count(report.Resources, "resource"), count(len(report.Findings), "finding"))
	_, err := io.WriteString(out, text.String())
	return err
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func writeReportJSON(out io.Writer, report manifest.Report) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(struct {
		Format    int                `json:"format"`
		Resources int                `json:"resources"`
		Findings  []manifest.Finding `json:"findings"`
	}{1, report.Resources, append([]manifest.Finding{}, report.Findings...)})
}
