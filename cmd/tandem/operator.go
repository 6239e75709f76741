package main

import (
	"github.com/spf13/cobra"
	corev1 "k8s.io/api/core/v1"

	"github.com/tandem-ims/tandem/controllers"
	"github.com/tandem-ims/tandem/controllers/workload"
)

func newOperatorCommand() *cobra.Command {
	var (
		cluster clusterFlags
		logging logFlags
		options controllers.Options
		elect   bool
		pull    choice
	)
	command := &cobra.Command{
		Use:   "operator",
		Short: "Run a cluster's routers, publish their snapshots, and report the resources' status",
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
			options.RouterImage.PullPolicy = corev1.PullPolicy(pull.value)
			return controllers.Run(command.Context(), config, options)
		},
	}
	flags := command.Flags()
	flags.StringSliceVar(&options.Namespaces, "watch-namespace", nil, "namespace to serve; repeatable (default all)")
	flags.BoolVar(&elect, "leader-elect", false, "elect one of several replicas to do the work")
	flags.StringVar(&options.HealthAddress, "health", "", "`address` for /healthz and /readyz (default off)")
	flags.StringVar(&options.MetricsAddress, "metrics", "", "`address` for /metrics (default off)")
	flags.StringVar(&options.RouterImage.Name, "router-image", workload.DefaultImage, "`image` that the routers' pods run")
	pull.register(command, "router-image-pull-policy", "", "when nodes pull that image", "IfNotPresent", "Always", "Never")
	flags.StringArrayVar(&options.RouterImage.PullSecrets, "router-image-pull-secret", nil, "`name` of a Secret in each router's namespace for pulling it; repeatable")
	cluster.register(command, "the operator's own namespace, where the leader is elected")
	logging.register(command)
	return command
}
