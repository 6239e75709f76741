// Package kube has what the operator, the router and the CLI share in talking to an API server.
package kube

import (
	"context"
	"fmt"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

// Scheme returns a scheme with every kind that Tandem reads or writes.
func Scheme() *runtime.Scheme {
	scheme := runtime.NewScheme()
	builder := runtime.NewSchemeBuilder(clientgoscheme.AddToScheme, v1alpha1.AddToScheme)
	utilruntime.Must(builder.AddToScheme(scheme))
	return scheme
}

// ListResources lists the resources of all of Tandem's kinds.
func ListResources(ctx context.Context, reader client.Reader, options ...client.ListOption) ([]v1alpha1.Resource, error) {
	var resources []v1alpha1.Resource
	for _, kind := range v1alpha1.Kinds() {
		list := kind.NewList()
		if err := reader.List(ctx, list, options...); err != nil {
			return nil, ExplainMissingCRDs(fmt.Errorf("listing %s: %w", kind.Plural, err))
		}
		items, err := meta.ExtractList(list)
		if err != nil {
			return nil, err
		}
		for _, item := range items {
			if resource, ok := item.(v1alpha1.Resource); ok {
				resources = append(resources, resource)
			}
		}
	}
	return resources, nil
}

// Generations returns what changes when, and only when, a resource comes, goes or has its spec edited.
func Generations(resources []v1alpha1.Resource) map[types.UID]int64 {
	generations := make(map[types.UID]int64, len(resources))
	for _, resource := range resources {
		generations[resource.GetUID()] = resource.GetGeneration()
	}
	return generations
}

// WholeNamespace turns a change to any object into one request for its namespace.
func WholeNamespace(_ context.Context, object client.Object) []reconcile.Request {
	return []reconcile.Request{{NamespacedName: client.ObjectKey{Namespace: object.GetNamespace()}}}
}

// ExplainMissingCRDs adds the remedy to an error that means the cluster does not know Tandem's kinds.
func ExplainMissingCRDs(err error) error {
	if meta.IsNoMatchError(err) {
		return fmt.Errorf("%w: install the CRDs with kubectl apply -f config/crd/bases", err)
	}
	return err
}
