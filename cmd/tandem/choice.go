package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// choice is a flag with a fixed set of values, of which the first is the default.
type choice struct {
	value   string
	allowed []string
}

func (c *choice) register(command *cobra.Command, name, shorthand, help string, allowed ...string) {
	c.value, c.allowed = allowed[0], allowed
	command.Flags().VarP(c, name, shorthand, help)
	cobra.CheckErr(command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(allowed, cobra.ShellCompDirectiveNoFileComp)))
}

func (c *choice) String() string { return c.value }

func (c *choice) Type() string { return strings.Join(c.allowed, "|") }

func (c *choice) Set(value string) error {
	chosen, err := choose(value, c.allowed...)
	if err == nil {
		c.value = chosen
	}
	return err
}

// choose takes a value in any letter case.
func choose[T ~string](value string, allowed ...T) (T, error) {
	names := make([]string, len(allowed))
	for i, one := range allowed {
		names[i] = string(one)
		if strings.EqualFold(value, names[i]) {
			return one, nil
		}
	}
	return "", fmt.Errorf("use %s", strings.Join(names, " or "))
}
