package controllers_test

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

var cluster kubetest.Cluster

func TestMain(m *testing.M) { os.Exit(cluster.Run(m)) }

const (
	waitingForRouter = "InProgress/NoRouterRunning"
	propagating      = "InProgress/Propagating"
	networkSpec      = `domain: ims.home.example, numbering: {countryCode: "44"}`
)

// fixture is a namespace with a network, a router named "core" and a policy named "default", and an
// operator that has only its shipped role. The test plays the router's processes.
type fixture struct {
	testing.TB
	namespace    string
	log          *kubetest.Log
	stopOperator func()
}

func setUp(t testing.TB) *fixture {
	f := &fixture{TB: t, namespace: cluster.Namespace(t), log: kubetest.NewLog(t)}
	f.apply("IMSNetwork", "home", networkSpec)
	f.apply("SIPRouter", "core", "roles: [NeDS]")
	f.setTimeout("1s")
	f.startOperator()
	cluster.AwaitAll(t, f.namespace, waitingForRouter)
	return f
}

func (f *fixture) startOperator() {
	config := cluster.Operator(f).Config()
	f.stopOperator = kubetest.Background(f, func(ctx context.Context) error {
		return controllers.Run(ctx, config, controllers.Options{Namespaces: []string{f.namespace}, Log: f.log.Logger()})
	})
}

func (f *fixture) apply(kind, name, spec string) {
	f.Helper()
	cluster.Apply(f, f.namespace, fmt.Sprintf("{apiVersion: %s, kind: %s, metadata: {name: %s}, spec: {%s}}", v1alpha1.GroupVersion, kind, name, spec))
}

func (f *fixture) setTimeout(timeout string) {
	f.Helper()
	f.apply("DomainSelectionPolicy", "default", "order: IMSOnly, timeout: "+timeout)
}

func (f *fixture) key(name string) client.ObjectKey {
	return client.ObjectKey{Namespace: f.namespace, Name: name}
}

// read returns the named object as it is now.
func read[O client.Object](f *fixture, name string, object O) O {
	f.Helper()
	kubetest.Must(f, cluster.Client.Get(f.Context(), f.key(name), object))
	return object
}

// await returns the named resource once it is in a state.
func await[R v1alpha1.Resource](f *fixture, name string, resource R, state string) R {
	f.Helper()
	cluster.Await(f, f.namespace, name, resource, state)
	return resource
}

// published returns the router's snapshot once there is one that meets a condition.
func (f *fixture) published(wanted func(*snapshot.Snapshot) bool) (routing *snapshot.Snapshot) {
	f.Helper()
	kubetest.Eventually(f, func() error {
		stored := &corev1.ConfigMap{}
		if err := cluster.Client.Get(f.Context(), f.key(delivery.HeadName("core")), stored); err != nil {
			return err
		}
		head, err := delivery.ReadHead(stored)
		if err != nil {
			return err
		}
		if routing, err = delivery.Unpack(head, f.chunk); err == nil && !wanted(routing) {
			err = fmt.Errorf("revision %s is not the snapshot wanted", head.Revision)
		}
		return err
	})
	return routing
}

func (f *fixture) chunk(digest delivery.Digest) (delivery.Chunk, error) {
	stored := &corev1.ConfigMap{}
	err := cluster.Client.Get(f.Context(), f.key(delivery.ChunkName("core", digest)), stored)
	return delivery.ReadChunk(stored), err
}

func (f *fixture) head() delivery.Head {
	f.Helper()
	head, err := delivery.ReadHead(read(f, delivery.HeadName("core"), &corev1.ConfigMap{}))
	kubetest.Must(f, err)
	return head
}

func withTimeout(timeout time.Duration) func(*snapshot.Snapshot) bool {
	return func(routing *snapshot.Snapshot) bool { return routing.Selections[0].Timeout == timeout }
}

func (f *fixture) acknowledge(process string, ack delivery.Ack) {
	f.Helper()
	f.acknowledgeFor(process, ack, time.Hour)
}

func (f *fixture) acknowledgeFor(process string, ack delivery.Ack, validFor time.Duration) {
	f.Helper()
	// The process's clock is a day behind, which must not matter.
	lease, err := delivery.Process{Namespace: f.namespace, Router: "core", ID: process, Host: process}.Lease(ack, time.Now().Add(-24*time.Hour), validFor)
	kubetest.Must(f, err)
	kubetest.Must(f, cluster.Client.Apply(f.Context(), lease, client.FieldOwner("test")))
}

// makeReady starts a process named "a" on the published snapshot.
func (f *fixture) makeReady() []v1alpha1.Resource {
	f.Helper()
	f.acknowledge("a", delivery.Ack{Revision: f.head().Revision})
	return cluster.AwaitAll(f, f.namespace, kubetest.Ready)
}

func (f *fixture) leases() []coordinationv1.Lease {
	var leases coordinationv1.LeaseList
	kubetest.Must(f, cluster.Client.List(f.Context(), &leases, client.InNamespace(f.namespace)))
	return leases.Items
}

func (f *fixture) awaitWarning(name, reason, text string) {
	f.Helper()
	kubetest.Eventually(f, func() error {
		var events corev1.EventList
		kubetest.Must(f, cluster.Client.List(f.Context(), &events, client.InNamespace(f.namespace)))
		for _, event := range events.Items {
			if event.Type == corev1.EventTypeWarning && event.InvolvedObject.Name == name && event.Reason == reason && strings.Contains(event.Message, text) {
				return nil
			}
		}
		return fmt.Errorf("no %s warning on %s with %q among %+v", reason, name, text, events.Items)
	})
}
