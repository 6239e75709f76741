// Command tandem routes IMS calls from Kubernetes resources or from files.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

const (
	exitOK      = 0
	exitFinding = 1
	exitMisuse  = 2
)

// misuse marks an error in how the command was called, rather than in what it found.
type misuse struct{ error }

func misusef(format string, args ...any) error { return misuse{fmt.Errorf(format, args...)} }

// errReported ends a command that has already said what is wrong.
var errReported = errors.New("already reported")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// Once the first signal has asked for a clean exit, a second ends the process outright.
	context.AfterFunc(ctx, stop)
	root := newRootCommand(os.Args[0])
	root.SetArgs(arguments(os.Args))
	os.Exit(execute(ctx, root))
}

// arguments serves kubectl, which asks for a plugin's completions by running it under another name.
func arguments(line []string) []string {
	if strings.HasPrefix(filepath.Base(line[0]), "kubectl_complete-") {
		return append([]string{cobra.ShellCompRequestCmd}, line[1:]...)
	}
	return line[1:]
}

func newRootCommand(program string) *cobra.Command {
	root := &cobra.Command{
		Use:           "tandem",
		Short:         "Route IMS calls from Kubernetes resources or from files",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	if strings.HasPrefix(filepath.Base(program), "kubectl-") {
		root.Annotations = map[string]string{cobra.CommandDisplayNameAnnotation: "kubectl tandem"}
	}
	root.AddCommand(newRunCommand(), newOperatorCommand(), newDemoCommand(), newLabCommand(), newVersionCommand())
	root.AddCommand(newCheckCommand(), newExplainCommand(), newDiffCommand())
	root.AddCommand(newStatusCommand(), newTraceCommand(), newImportCommand())
	addCompletions(root)
	return root
}

// execute runs the command line and returns its exit code.
func execute(ctx context.Context, root *cobra.Command) int {
	// Whatever fails before a command starts is a wrong flag, argument or command name.
	started := false
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		err := errors.Join(command.ValidateRequiredFlags(), command.ValidateFlagGroups())
		started = err == nil
		return err
	}
	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitOK
	case errors.Is(err, errReported):
		return exitFinding
	case !started || errors.As(err, new(misuse)):
		root.PrintErrf("Error: %v\nRun '%s --help' for usage.\n", err, command.CommandPath())
		return exitMisuse
	}
	root.PrintErrf("Error: %v\n", err)
	return exitFinding
}
