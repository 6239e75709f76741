package controllers_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

func TestReadyWaitsForEveryProcess(t *testing.T) {
	f := setUp(t)
	f.acknowledge("b", delivery.Ack{Revision: f.head().Revision})
	f.makeReady()
	bystander := read(f, "home", &v1alpha1.IMSNetwork{})

	f.setTimeout("2s")
	next := f.published(withTimeout(2 * time.Second)).Revision
	f.acknowledge("a", delivery.Ack{Revision: next})
	kubetest.Eventually(t, func() error {
		if status := read(f, "core", &v1alpha1.SIPRouter{}).Status; status.Revision != next || status.Processes != 2 || status.UpdatedProcesses != 1 {
			return fmt.Errorf("the router's status is %+v", status)
		}
		return nil
	})
	await(f, "core", &v1alpha1.SIPRouter{}, propagating)
	await(f, "default", &v1alpha1.DomainSelectionPolicy{}, propagating)

	f.acknowledge("b", delivery.Ack{Revision: next})
	cluster.AwaitAll(t, f.namespace, kubetest.Ready)
	if now := read(f, "home", &v1alpha1.IMSNetwork{}); now.ResourceVersion != bystander.ResourceVersion {
		t.Errorf("an edit to a policy rewrote the network's status: %+v", now.Status)
	}
}

func TestDeadProcessesStopCounting(t *testing.T) {
	f := setUp(t)
	f.acknowledgeFor("dead", delivery.Ack{Revision: "old"}, time.Second)
	f.makeReady()
	if leases := f.leases(); len(leases) != 1 {
		t.Errorf("%d Leases are left", len(leases))
	}
	f.acknowledgeFor("a", delivery.Ack{Revision: f.head().Revision}, time.Second)
	cluster.AwaitAll(t, f.namespace, waitingForRouter)
}

func TestRejectedSnapshotShowsInTheRoutersStatus(t *testing.T) {
	f := setUp(t)
	f.acknowledge("pod-1", delivery.Ack{Revision: "old", Problem: "upgrade the router"})
	router := await(f, "core", &v1alpha1.SIPRouter{}, "Failed/SnapshotRejected")
	const want = "The process on pod-1 keeps revision old, because upgrade the router"
	if got := meta.FindStatusCondition(router.Status.Conditions, v1alpha1.ConditionStalled).Message; got != want {
		t.Errorf("got %q", got)
	}
	f.awaitWarning("core", "SnapshotRejected", want)
	await(f, "default", &v1alpha1.DomainSelectionPolicy{}, propagating)
}

func TestFaultyResourceIsLeftOutAndTheRestGoOn(t *testing.T) {
	f := setUp(t)
	f.apply("BreakoutPolicy", "early", `gatewayRef: mgcf, prefixes: {inhibitReturn: "991"}, rules: [{name: all, method: InhibitReturn}]`)
	policy := await(f, "early", &v1alpha1.BreakoutPolicy{}, "InProgress/MissingReference")
	if faults := policy.Status.Faults; len(faults) != 1 || faults[0].Field != "spec.gatewayRef" || !strings.Contains(faults[0].Message, "create it") {
		t.Errorf("got %+v", faults)
	}
	f.awaitWarning("early", "MissingReference", `spec.gatewayRef: there is no SIPPeer "mgcf"`)

	f.apply("SIPPeer", "mgcf", `type: IBCF, sources: [192.0.2.1]`)
	await(f, "early", policy, "Failed/InvalidValue")
	routing := f.published(func(s *snapshot.Snapshot) bool { return s.Peer("mgcf") != nil && len(s.Breakouts) == 0 })
	f.acknowledge("a", delivery.Ack{Revision: routing.Revision})
	await(f, "mgcf", &v1alpha1.SIPPeer{}, kubetest.Ready)

	f.apply("SIPPeer", "mgcf", `type: MGCF, sources: [192.0.2.1]`)
	f.published(func(s *snapshot.Snapshot) bool { return len(s.Breakouts) == 1 })
	f.makeReady()
	if status := read(f, "early", &v1alpha1.BreakoutPolicy{}).Status; len(status.Faults) > 0 || len(status.Conditions) != 1 {
		t.Errorf("the cured policy has %+v", status)
	}
}

func TestDeadRuleIsReportedAndStaysInForce(t *testing.T) {
	f := setUp(t)
	f.apply("DomainSelectionPolicy", "shadowed", "order: IMSOnly")
	f.published(func(s *snapshot.Snapshot) bool { return len(s.Selections) == 2 })
	f.makeReady()
	if status := read(f, "shadowed", &v1alpha1.DomainSelectionPolicy{}).Status; !meta.IsStatusConditionTrue(status.Conditions, v1alpha1.ConditionDegraded) {
		t.Errorf("got %+v", status)
	}
	f.awaitWarning("shadowed", "NeverMatches", `"default" comes first`)
}

// There are more resources here than one reconcile writes statuses for.
func TestRestartedOperatorRewritesNothing(t *testing.T) {
	f := setUp(t)
	for i := range 40 {
		f.apply("SubscriberProfile", fmt.Sprint("p", i), "")
	}
	f.published(func(s *snapshot.Snapshot) bool { return len(s.Profiles) == 40 })
	var objects []client.Object
	for _, resource := range f.makeReady() {
		objects = append(objects, resource)
	}
	objects = append(objects, read(f, delivery.HeadName("core"), &corev1.ConfigMap{}), read(f, delivery.KeysName("core"), &corev1.Secret{}))

	f.stopOperator()
	// This resource changes no snapshot, and its kind is reported last, so its status marks a full pass.
	f.apply("DomainSelectionPolicy", "marker", "order: IMSOnly, match: {profileRefs: [absent]}")
	f.startOperator()
	await(f, "marker", &v1alpha1.DomainSelectionPolicy{}, "InProgress/MissingReference")
	for _, object := range objects {
		if before := object.GetResourceVersion(); read(f, object.GetName(), object).GetResourceVersion() != before {
			t.Errorf("%T %s was rewritten", object, object.GetName())
		}
	}
}
