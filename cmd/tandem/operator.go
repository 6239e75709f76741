package main

import (
	"github.com/spf13/cobra"

	"github.com/tandem-ims/tandem/controllers"
)

func newOperatorCommand() *cobra.Command {
	var (
		cluster clusterFlags
		logging logFlags
		options controllers.Options
		elect   bool
	)
	command := &cobra.Command{
		Use:   "operator",
		Short: "Publish each router's snapshot from a cluster's resources, and report their status",
		Example: `  tandem operator
  tandem operator --leader-elect --health :8081 --watch-namespace home`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			options.Log = logging.logger(command.ErrOrStderr())
			config, namespace, err := cluster.connect()
			if err != nil {
				return err
			}
			if elect {
				options.ElectionNamespace = namespace
			}
			return controllers.Run(command.Context(), config, options)
		},
	}
	flags := command.Flags()
	flags.StringSliceVar(&options.Namespaces, "watch-namespace", nil, "namespace to serve; repeatable (default all)")
	flags.BoolVar(&elect, "leader-elect", false, "elect one of several replicas to do the work")
	flags.StringVar(&options.HealthAddress, "health", "", "`address` for /healthz and /readyz (default off)")
	flags.StringVar(&options.MetricsAddress, "metrics", "", "`address` for /metrics (default off)")
	cluster.register(command, "the operator's own namespace, where the leader is elected")
	logging.register(command)
	return command
}
