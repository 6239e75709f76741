package controllers

import (
	"context"
	"fmt"

	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// foreignError is about an object that is somebody else's, which no retry will cure.
type foreignError struct{ error }

// fetch reads one of a router's objects, or leaves it empty but for its name. An object that the cache
// lacks may just have been created, or be somebody else's, so the API server has the last word.
func (r *reconciler) fetch(ctx context.Context, from client.Reader, router *v1alpha1.SIPRouter, name string, object client.Object) error {
	key := client.ObjectKey{Namespace: router.Namespace, Name: name}
	err := from.Get(ctx, key, object)
	if apierrors.IsNotFound(err) && from != r.live {
		err = r.live.Get(ctx, key, object)
	}
	if err == nil && object.GetLabels()[delivery.RouterLabel] != router.Name && !metav1.IsControlledBy(object, router) {
		return foreignError{fmt.Errorf("%q exists and is not this router's: delete it, or label it %s=%s", name, delivery.RouterLabel, router.Name)}
	}
	object.SetNamespace(key.Namespace)
	object.SetName(key.Name)
	return client.IgnoreNotFound(err)
}

func exists(object client.Object) bool { return object.GetResourceVersion() != "" }

// save edits an object from fetch, and writes it if that changed anything. The router owns the object, so
// Kubernetes deletes the two together and no finalizer is needed.
func (r *reconciler) save(ctx context.Context, router *v1alpha1.SIPRouter, object client.Object, edit func() error) error {
	before := object.DeepCopyObject()
	if err := edit(); err != nil {
		return err
	}
	object.SetOwnerReferences([]metav1.OwnerReference{{
		APIVersion: v1alpha1.GroupVersion.String(), Kind: v1alpha1.KindOf(router), Name: router.Name, UID: router.UID, Controller: new(true),
	}})
	object.SetLabels(labels.Merge(object.GetLabels(), labels.Set{delivery.RouterLabel: router.Name}))
	switch {
	case !exists(object):
		return r.client.Create(ctx, object)
	case !equality.Semantic.DeepEqual(before, object):
		return r.client.Update(ctx, object)
	}
	return nil
}

// remove deletes an object unless it has changed since it was read.
func (r *reconciler) remove(ctx context.Context, object client.Object) error {
	err := r.client.Delete(ctx, object, client.Preconditions{ResourceVersion: new(object.GetResourceVersion())})
	if apierrors.IsConflict(err) {
		return nil
	}
	return client.IgnoreNotFound(err)
}
