package controllers_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/token"
)

func (f *fixture) keys() token.Keys {
	f.Helper()
	keys, err := delivery.KeyEntries(read(f, delivery.KeysName("core"), &corev1.Secret{}).Data).Keys()
	kubetest.Must(f, err)
	return keys
}

func TestKeysRotateOnceForEachAnnotation(t *testing.T) {
	f := setUp(t)
	for step := range 2 {
		before := f.keys()
		patch := fmt.Appendf(nil, `{"metadata": {"annotations": {%q: "%d"}}}`, v1alpha1.RotateKeysAnnotation, step)
		kubetest.Must(t, cluster.Client.Patch(t.Context(), read(f, "core", &v1alpha1.SIPRouter{}), client.RawPatch(types.MergePatchType, patch)))
		kubetest.Eventually(t, func() error {
			if bytes.Equal(f.keys().Current, before.Current) {
				return errors.New("the keys were not rotated")
			}
			return nil
		})
		// More reconciles, by an operator that remembers nothing, must not rotate again.
		f.stopOperator()
		timeout := time.Duration(step+2) * time.Second
		f.setTimeout(timeout.String())
		f.startOperator()
		f.published(withTimeout(timeout))
		if after := f.keys(); !bytes.Equal(after.Previous, before.Current) || !bytes.Equal(after.Current, before.Next) {
			t.Fatalf("rotation %d did not move the keys one step", step)
		}
	}
}

func TestBadKeysAreReportedAndNeverShown(t *testing.T) {
	f := setUp(t)
	secret := read(f, delivery.KeysName("core"), &corev1.Secret{})
	secret.Data[token.CurrentKey] = []byte("hunter2")
	kubetest.Must(t, cluster.Client.Update(t.Context(), secret))
	router := await(f, "core", &v1alpha1.SIPRouter{}, "InProgress/DeliveryFailed")
	f.awaitWarning("core", "DeliveryFailed", "needs at least 16")

	// Routing changes still go out.
	f.setTimeout("2s")
	routing, err := snapshot.Encode(f.published(withTimeout(2 * time.Second)).Config)
	kubetest.Must(t, err)
	status, err := json.Marshal(router)
	kubetest.Must(t, err)
	for name, key := range secret.Data {
		if bytes.Contains(fmt.Append(nil, string(routing), string(status), f.log), key) {
			t.Errorf("the key %q was shown", name)
		}
	}

	kubetest.Must(t, cluster.Client.Delete(t.Context(), secret))
	await(f, "core", router, waitingForRouter)
	if bytes.Equal(f.keys().Next, secret.Data[token.NextKey]) {
		t.Error("the keys are not new")
	}
}
