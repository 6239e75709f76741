package main

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/client-go/metadata"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

// completionPatience keeps a cluster that is away from hanging the shell.
const completionPatience = 3 * time.Second

// addCompletions completes the flags that name things in a cluster, in every command that has them.
func addCompletions(command *cobra.Command) {
	for name, complete := range map[string]func(context.Context, clusterFlags) []string{
		"context": contextNames,
		"namespace": func(ctx context.Context, cluster clusterFlags) []string {
			return objectNames(ctx, cluster, corev1.SchemeGroupVersion.WithResource("namespaces"), false)
		},
		"router": func(ctx context.Context, cluster clusterFlags) []string {
			return objectNames(ctx, cluster, v1alpha1.GroupVersion.WithResource("siprouters"), true)
		},
	} {
		// It fails where there is no such flag, or the command completes it itself.
		_ = command.RegisterFlagCompletionFunc(name, func(command *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
			if command.Flags().Changed("filename") {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			given := func(flag string) string {
				value, _ := command.Flags().GetString(flag)
				return value
			}
			cluster := clusterFlags{kubeconfig: given("kubeconfig"), context: given("context"), namespace: given("namespace")}
			return complete(command.Context(), cluster), cobra.ShellCompDirectiveNoFileComp
		})
	}
	for _, child := range command.Commands() {
		addCompletions(child)
	}
}

func contextNames(_ context.Context, cluster clusterFlags) []string {
	rules := clientcmd.NewDefaultClientConfigLoadingRules()
	rules.ExplicitPath = cluster.kubeconfig
	config, err := rules.Load()
	if err != nil {
		return nil
	}
	return slices.Sorted(maps.Keys(config.Contexts))
}

func objectNames(ctx context.Context, cluster clusterFlags, resource schema.GroupVersionResource, namespaced bool) (names []string) {
	config, namespace, err := cluster.connect()
	if err != nil {
		return nil
	}
	config.Timeout = completionPatience
	reader, err := metadata.NewForConfig(config)
	if err != nil {
		return nil
	}
	if !namespaced {
		namespace = ""
	}
	if list, err := reader.Resource(resource).Namespace(namespace).List(ctx, metav1.ListOptions{}); err == nil {
		for _, item := range list.Items {
			names = append(names, item.Name)
		}
	}
	return names
}
