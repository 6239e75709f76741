package controllers_test

import (
	"fmt"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

func (f *fixture) storeSecret(name, entries string) {
	f.Helper()
	cluster.Apply(f, f.namespace, fmt.Sprintf("{apiVersion: v1, kind: Secret, metadata: {name: %s}, stringData: {%s}}", name, entries))
}

func (f *fixture) awaitCopies(want string) {
	f.Helper()
	awaitObject(f, delivery.SecretsName("core"), &corev1.Secret{}, func(stored *corev1.Secret) bool {
		copies, err := delivery.ReadSecrets(stored)
		return err == nil && fmt.Sprintf("%s", copies) == want
	})
}

func TestSecretsFollowTheirSource(t *testing.T) {
	f := setUp(t)
	f.storeSecret("unrelated", "password: private")
	f.apply("IMSNetwork", "home", networkSpec+", stateStore: {redis: {addresses: [redis], credentialsSecretRef: redis}}")
	routing := f.published(func(s *snapshot.Snapshot) bool { return s.Network.Store != nil })
	f.makeReady() // a missing Secret stops nothing
	f.awaitWarning("home", "MissingReference", `spec.stateStore.redis.credentialsSecretRef: there is no Secret "redis"`)

	f.storeSecret("redis", "username: tandem")
	f.awaitWarning("home", "InvalidValue", `Secret "redis" has no key "password"`)
	for _, password := range []string{"hunter2", "hunter3"} {
		f.storeSecret("redis", "username: tandem, password: "+password)
		f.awaitCopies("map[redis:map[password:" + password + " username:tandem]]")
	}
	network := awaitObject(f, "home", &v1alpha1.IMSNetwork{}, func(n *v1alpha1.IMSNetwork) bool { return len(n.Status.Faults) == 0 })
	if f.head().Revision != routing.Revision || strings.Contains(fmt.Sprint(network.Status, f.log), "hunter") {
		t.Error("a password reached the snapshot, a status or the log")
	}

	kubetest.Must(t, cluster.Client.Delete(t.Context(), read(f, "redis", &corev1.Secret{})))
	f.awaitCopies("map[]")
}

func TestRouterGetsOnlyTheSecretsOfItsRoles(t *testing.T) {
	f := setUp(t)
	f.storeSecret("passwords", `"447700900101": hunter2`)
	f.apply("SubscriberProfile", "staff", "credentialsSecretRef: passwords")
	f.apply("SIPRouter", "core", "roles: [SCSCF]")
	f.awaitCopies("map[passwords:map[447700900101:hunter2]]")
	f.apply("SIPRouter", "core", "roles: [NeDS]")
	f.awaitCopies("map[]")
}
