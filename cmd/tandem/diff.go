package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/files/manifest"
	"github.com/tandem-ims/tandem/internal/proof/explain"
	"github.com/tandem-ims/tandem/internal/proof/prove"
)

type diffFlags struct {
	cluster  clusterFlags
	output   choice
	exitZero bool
}

func newDiffCommand() *cobra.Command {
	var f diffFlags
	command := &cobra.Command{
		Use:   "diff [OLD] NEW",
		Short: "List the calls that a change reroutes",
		Long: `Diff places the same calls through two sets of resources, and lists the kinds of call that fare differently, with an
example of each. OLD and NEW are each a file, a folder, or - for standard input. Without OLD, the cluster is read.
The exit code is 1 if any call changes.`,
		Example: `  tandem diff old.yaml new.yaml
  git show main:network.yaml | tandem diff - network.yaml -o markdown --exit-zero
  tandem diff -n home network/`,
		Args: between(1, 2, "give OLD and NEW, or NEW alone to compare it with the cluster"),
		RunE: f.run,
	}
	f.cluster.register(command, "namespace to compare; in files, also that of resources that name none")
	f.output.register(command, "output", "o", "format of the changes", "text", "markdown", "json")
	command.Flags().BoolVar(&f.exitZero, "exit-zero", false, "exit with 0 even if calls change, so that 1 means only faulty input")
	return command
}

func (f *diffFlags) run(command *cobra.Command, paths []string) error {
	meter := startMeter(command.ErrOrStderr())
	defer meter.stop()
	sets, warnings, err := f.read(command, paths)
	if err != nil {
		return err
	}
	difference, err := prove.Diff(command.Context(), sets[0], sets[1], meter.calls)
	meter.stop()
	if err != nil {
		return err
	}
	warnOf(command, warnings)
	switch out := command.OutOrStdout(); f.output.value {
	case "json":
		err = writeDifferenceJSON(out, difference)
	case "markdown":
		_, err = io.WriteString(out, difference.Markdown())
	default:
		_, err = io.WriteString(out, difference.Text())
	}
	if err == nil && len(difference.Changes) > 0 && !f.exitZero {
		return errReported
	}
	return err
}

// read returns the old set and the new, and what is left out of the new.
func (f *diffFlags) read(command *cobra.Command, paths []string) (sets [2]*explain.Set, warnings []manifest.Finding, err error) {
	sources := [2]sourceFlags{{clusterFlags: f.cluster}, {files: paths[len(paths)-1:], clusterFlags: f.cluster}}
	switch {
	case len(paths) == 1:
		// The files are compared with one namespace, so only that one is read from them.
		if _, sources[1].namespace, err = f.cluster.connect(); err != nil {
			return sets, nil, fmt.Errorf("%w (to compare files, give OLD and NEW)", err)
		}
	case paths[0] == manifest.Stdin && paths[1] == manifest.Stdin:
		return sets, nil, misusef("standard input can hold only one of OLD and NEW")
	default:
		sources[0].files = paths[:1]
	}
	var group errgroup.Group
	var leftOut [2][]manifest.Finding
	for i := range sources {
		group.Go(func() error {
			report, err := sources[i].read(command)
			if err == nil {
				sets[i], leftOut[i], err = networksIn(&report)
			}
			return err
		})
	}
	err = group.Wait()
	return sets, leftOut[1], err
}

func writeDifferenceJSON(out io.Writer, difference prove.Difference) error {
	type side struct {
		Outcome string          `json:"outcome"`
		Route   string          `json:"route,omitempty"`
		Ending  *explain.Ending `json:"ending,omitempty"`
	}
	type change struct {
		From     []string           `json:"from"`
		To       []string           `json:"to"`
		Services []snapshot.Service `json:"services"`
		Breaks   bool               `json:"breaks"`
		Example  explain.Call       `json:"example"`
		Before   side               `json:"before"`
		After    side               `json:"after"`
		Details  []string           `json:"details,omitempty"`
		Cause    string             `json:"cause,omitempty"`
	}
	sideOf := func(r prove.Result) side {
		s := side{Outcome: r.Outcome(), Route: r.Route()}
		if r.Trace != nil {
			s.Ending = &r.Trace.Ending
		}
		return s
	}
	changes := []change{}
	for _, c := range difference.Changes {
		changes = append(changes, change{c.From, c.To, c.Services, c.Breaks, c.Example, sideOf(c.Before), sideOf(c.After), c.Details, c.Cause()})
	}
	return writeIndentedJSON(out, struct {
		Format     int      `json:"format"`
		Edits      []string `json:"edits"`
		Calls      int      `json:"calls"`
		Changes    []change `json:"changes"`
		NotCovered []string `json:"notCovered,omitempty"`
	}{1, append([]string{}, difference.Edits...), difference.Calls, changes, difference.Gaps})
}
