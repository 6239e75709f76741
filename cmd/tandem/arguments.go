package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
)

// onlyFlags is for the commands that take files with -f. Cobra would call a bare path an unknown command.
func onlyFlags(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%q follows no flag: put -f before each file or folder", args[0])
	}
	return nil
}

// between takes that many arguments, and otherwise says what they are.
func between(least, most int, remedy string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return errors.New(remedy)
		}
		return nil
	}
}
