package controllers

import (
	"context"
	"fmt"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/token"
)

// ensureKeys creates a router's signing keys, and rotates them when its annotation takes a new value. The
// Secret records the value in the same write as the new keys, so each value rotates exactly once.
func (r *reconciler) ensureKeys(ctx context.Context, router *v1alpha1.SIPRouter) error {
	secret := &corev1.Secret{}
	if err := r.fetch(ctx, r.client, router, delivery.KeysName(router.Name), secret); err != nil {
		return fmt.Errorf("reading the signing keys: %w", err)
	}
	request := router.Annotations[v1alpha1.RotateKeysAnnotation]
	return r.save(ctx, router, secret, func() error {
		keys, err := delivery.KeyEntries(secret.Data).Keys()
		switch {
		case !exists(secret):
			secret.Data = delivery.EntriesOf(token.NewKeys())
		case err != nil:
			// Running processes still hold good keys, and replacing them would cut off their calls.
			return fmt.Errorf("in Secret %q, %w: restore it, or delete it to get new keys", secret.Name, err)
		case request != "" && request != secret.Annotations[v1alpha1.RotateKeysAnnotation]:
			secret.Data = delivery.EntriesOf(keys.Rotate())
		}
		if request != "" {
			metav1.SetMetaDataAnnotation(&secret.ObjectMeta, v1alpha1.RotateKeysAnnotation, request)
		}
		return nil
	})
}
