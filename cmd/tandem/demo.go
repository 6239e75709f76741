package main

import (
	"github.com/spf13/cobra"

	"github.com/tandem-ims/tandem/internal/app/lab"
)

func newDemoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Place real calls through each role on loopback, and draw them",
		Long: `Start the sample networks and stand-in neighbours on loopback, place a call for each
sample case, and draw it. The exit code is 0 only if every call ended as it should.`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return lab.Demo(command.Context(), command.OutOrStdout())
		},
	}
}
