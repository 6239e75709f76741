package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	coordinationv1 "k8s.io/api/coordination/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/cluster/kube"
	"github.com/tandem-ims/tandem/internal/cluster/status"
)

func newStatusCommand() *cobra.Command {
	var (
		cluster    clusterFlags
		output     choice
		everywhere bool
	)
	command := &cobra.Command{
		Use:   "status",
		Short: "Show routers, revisions, peers' health and the resources that are not ready",
		Long: `Status shows each router and the revision that each of its processes routes by, how the processes find
their peers, and every resource that is not ready or has a fault. The exit code is 1 unless all is well.`,
		Example: `  tandem status -n home
  tandem status -A -o json`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			report, err := readStatus(command.Context(), &cluster, everywhere)
			if err != nil {
				return err
			}
			if output.value == "json" {
				encoder := json.NewEncoder(command.OutOrStdout())
				encoder.SetIndent("", "  ")
				err = encoder.Encode(report)
			} else {
				_, err = io.WriteString(command.OutOrStdout(), report.Text(everywhere))
			}
			if err != nil || report.Healthy {
				return err
			}
			return errReported
		},
	}
	cluster.register(command, "namespace to show")
	command.Flags().BoolVarP(&everywhere, "all-namespaces", "A", false, "show every namespace")
	output.register(command, "output", "o", "format of the status", "text", "json")
	return command
}

func readStatus(ctx context.Context, cluster *clusterFlags, everywhere bool) (status.Report, error) {
	config, namespace, err := cluster.connect()
	if err != nil {
		return status.Report{}, err
	}
	reader, err := client.New(config, client.Options{Scheme: kube.Scheme()})
	if err != nil {
		return status.Report{}, err
	}
	where := fmt.Sprintf("namespace %q: give another with -n, or use -A", namespace)
	if everywhere {
		namespace, where = "", "this cluster"
	}
	resources, err := kube.ListResources(ctx, reader, client.InNamespace(namespace))
	if err != nil {
		return status.Report{}, err
	} else if len(resources) == 0 {
		return status.Report{}, fmt.Errorf("there are none of Tandem's resources in %s", where)
	}
	var leases coordinationv1.LeaseList
	err = reader.List(ctx, &leases, client.InNamespace(namespace), client.HasLabels{delivery.RouterLabel})
	return status.Of(resources, leases.Items, time.Now()), err
}
