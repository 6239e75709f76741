package controllers

import (
	"context"
	"fmt"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/manager"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/compile"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// newSecretIndex caches the name and version of every Secret and nothing else, since a cluster's Secrets
// are large and few are any of our business. Even an annotation can hold a Secret's content.
func newSecretIndex(mgr manager.Manager, namespaces map[string]cache.Config) (cache.Cache, error) {
	index, err := cache.New(mgr.GetConfig(), cache.Options{
		HTTPClient: mgr.GetHTTPClient(), Scheme: mgr.GetScheme(), Mapper: mgr.GetRESTMapper(), DefaultNamespaces: namespaces,
		DefaultTransform: func(object any) (any, error) {
			if secret, ok := object.(*metav1.PartialObjectMetadata); ok {
				secret.ObjectMeta = metav1.ObjectMeta{Namespace: secret.Namespace, Name: secret.Name, ResourceVersion: secret.ResourceVersion}
			}
			return object, nil
		},
	})
	if err != nil {
		return nil, err
	}
	return index, mgr.Add(index)
}

func secretEntry() *metav1.PartialObjectMetadata {
	return &metav1.PartialObjectMetadata{TypeMeta: metav1.TypeMeta{APIVersion: "v1", Kind: "Secret"}}
}

// readSecrets returns the Secrets that the resources name. It asks the API server only for those that changed.
func (r *reconciler) readSecrets(ctx context.Context, namespace string, known *namespaceState) (snapshot.Secrets, error) {
	secrets, read := snapshot.Secrets{}, map[string]*corev1.Secret{}
	for _, name := range known.secretNames {
		key, entry, secret := client.ObjectKey{Namespace: namespace, Name: name}, secretEntry(), known.secrets[name]
		err := r.secretIndex.Get(ctx, key, entry)
		if err == nil && (secret == nil || secret.ResourceVersion != entry.ResourceVersion) {
			secret = &corev1.Secret{}
			err = r.live.Get(ctx, key, secret)
		}
		switch {
		case err == nil:
			read[name], secrets[name] = secret, secret.Data
		case !apierrors.IsNotFound(err):
			return nil, fmt.Errorf("reading Secret %q: %w", name, err)
		}
	}
	known.secrets = read
	return secrets, nil
}

// copySecrets gives a router the Secrets that its snapshot names, so that its pods need read no others.
func (r *reconciler) copySecrets(ctx context.Context, router *v1alpha1.SIPRouter, names []string, all snapshot.Secrets) error {
	stored := &corev1.Secret{}
	err := r.fetch(ctx, r.client, router, delivery.SecretsName(router.Name), stored)
	if err == nil && (len(names) > 0 || exists(stored)) {
		err = r.save(ctx, router, stored, func() error { return delivery.WriteSecrets(compile.SecretsOf(names, all), stored) })
	}
	if err != nil {
		return fmt.Errorf("copying the Secrets: %w", err)
	}
	return nil
}
