package controllers_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

const (
	heldBack, testFailed, testPassed = "Failed/HeldBack", "Failed/TestFailed", "Current/Passed"

	gatewaySpec    = `type: MGCF, endpoints: [{uri: "sip:192.0.2.20"}]`
	emergencyCase  = "emergency calls reach the gateway"
	emergencyCases = `cases: [{name: ` + emergencyCase + `, call: {from: "+447700900101", to: "112"}, expect: {peer: mgcf}}]`
)

// setUpGuarded returns a namespace whose emergency calls a RouteTest guards, and the revision that its process has.
func setUpGuarded(t *testing.T) (*fixture, string) {
	f := setUp(t)
	f.apply("SIPRouter", "core", "roles: [PCSCF, SCSCF]")
	f.apply("SubscriberProfile", "volte", `credentialsSecretRef: passwords, subscribers: [{number: "+447700900101"}]`)
	f.apply("SIPPeer", "mgcf", gatewaySpec+", emergency: true")
	f.published(func(s *snapshot.Snapshot) bool {
		return len(s.EmergencyPeers())+len(s.Profiles)+len(s.Router.Roles) == 4
	})
	f.makeReady()
	f.apply("RouteTest", "essentials", emergencyCases)
	await(f, "essentials", &v1alpha1.RouteTest{}, testPassed)
	return f, f.head().Revision
}

func (f *fixture) expectSays(resource v1alpha1.Resource, texts ...string) {
	f.Helper()
	message := meta.FindStatusCondition(resource.CommonStatus().Conditions, v1alpha1.ConditionReady).Message
	for _, text := range texts {
		if !strings.Contains(message, text) {
			f.Errorf("the status of %s lacks %q: %s", resource.GetName(), text, message)
		}
	}
}

func TestEditThatBreaksARouteTestIsHeldBack(t *testing.T) {
	f, good := setUpGuarded(t)
	bystander := read(f, "default", &v1alpha1.DomainSelectionPolicy{})

	f.apply("SIPPeer", "mgcf", gatewaySpec)
	f.expectSays(await(f, "essentials", &v1alpha1.RouteTest{}, testFailed), "spec.cases[0].expect.peer", emergencyCase, "no peer takes emergency calls")
	f.expectSays(await(f, "mgcf", &v1alpha1.SIPPeer{}, heldBack), `RouteTest "essentials"`, emergencyCase)
	router := await(f, "core", &v1alpha1.SIPRouter{}, heldBack)
	f.expectSays(router, "keeps "+good, emergencyCase, "SIPPeer mgcf changed")
	f.awaitWarning("essentials", "TestFailed", emergencyCase)
	f.awaitWarning("core", "HeldBack", emergencyCase)
	if f.head().Revision != good || router.Status.Revision != good || router.Status.UpdatedProcesses != 1 {
		t.Errorf("want %s, but %s is published and the status is %+v", good, f.head().Revision, router.Status)
	}
	if now := read(f, "default", &v1alpha1.DomainSelectionPolicy{}); now.ResourceVersion != bystander.ResourceVersion {
		t.Errorf("a resource that did not change has %+v", now.Status)
	}

	// A harmless edit waits with the rest, also for a new operator, and goes out once the bad one is undone.
	f.stopOperator()
	f.setTimeout("2s")
	f.startOperator()
	await(f, "default", &v1alpha1.DomainSelectionPolicy{}, heldBack)
	if got := f.head().Revision; got != good {
		t.Errorf("a restarted operator published %s", got)
	}
	f.apply("SIPPeer", "mgcf", gatewaySpec+", emergency: true")
	f.acknowledge("a", delivery.Ack{Revision: f.published(withTimeout(2 * time.Second)).Revision})
	if test := await(f, "essentials", &v1alpha1.RouteTest{}, testPassed); len(test.Status.Faults) > 0 {
		t.Errorf("the faults stay: %+v", test.Status.Faults)
	}
	await(f, "core", router, kubetest.Ready)
	await(f, "mgcf", &v1alpha1.SIPPeer{}, kubetest.Ready)
	await(f, "default", &v1alpha1.DomainSelectionPolicy{}, kubetest.Ready)
}

func TestDeletionIsHeldBackUntilItsTestGoesToo(t *testing.T) {
	f, good := setUpGuarded(t)
	kubetest.Must(t, cluster.Client.Delete(t.Context(), read(f, "mgcf", &v1alpha1.SIPPeer{})))
	f.expectSays(await(f, "core", &v1alpha1.SIPRouter{}, heldBack), "keeps "+good, "SIPPeer mgcf removed")

	kubetest.Must(t, cluster.Client.Delete(t.Context(), read(f, "essentials", &v1alpha1.RouteTest{})))
	f.published(func(s *snapshot.Snapshot) bool { return len(s.Peers) == 0 })
}

func TestHeldRouterIsStillLookedAfter(t *testing.T) {
	f, good := setUpGuarded(t)
	f.apply("SIPPeer", "mgcf", gatewaySpec)
	await(f, "core", &v1alpha1.SIPRouter{}, heldBack)
	// The new revision needs no Secret, and the one that is kept does.
	f.apply("SubscriberProfile", "volte", `subscribers: [{number: "+447700900101"}]`)
	await(f, "volte", &v1alpha1.SubscriberProfile{}, heldBack)

	cluster.Apply(t, f.namespace, `{apiVersion: v1, kind: Secret, metadata: {name: passwords}, stringData: {"447700900101": new}}`)
	kubetest.Must(t, cluster.Client.Delete(t.Context(), read(f, delivery.HeadName("core"), &corev1.ConfigMap{})))
	f.apply("SIPRouter", "core", "roles: [PCSCF, SCSCF], replicas: 0")
	f.published(func(s *snapshot.Snapshot) bool { return s.Revision == good })
	kubetest.Eventually(t, func() error {
		copies, _ := delivery.ReadSecrets(read(f, delivery.SecretsName("core"), &corev1.Secret{}))
		replicas := *read(f, "tandem-core", &appsv1.Deployment{}).Spec.Replicas
		if replicas != 0 || string(copies["passwords"]["447700900101"]) != "new" {
			return fmt.Errorf("there are %d replicas, and %d Secrets", replicas, len(copies))
		}
		return nil
	})
}

func TestFailingTestHoldsBackOnlyWhatIsNew(t *testing.T) {
	f, _ := setUpGuarded(t)
	f.apply("RouteTest", "wrong", `cases: [{name: busy, call: {from: "+447700900101", to: "112"}, expect: {status: 486}}]`)
	await(f, "wrong", &v1alpha1.RouteTest{}, testFailed)

	f.apply("SIPRouter", "edge", "roles: [IBAS]")
	f.expectSays(await(f, "edge", &v1alpha1.SIPRouter{}, heldBack), "the router has none", `RouteTest "wrong"`)
	err := cluster.Client.Get(t.Context(), f.key(delivery.HeadName("edge")), &corev1.ConfigMap{})
	if err == nil || client.IgnoreNotFound(err) != nil {
		t.Errorf("looking for the new router's snapshot gave %v", err)
	}
	await(f, "core", &v1alpha1.SIPRouter{}, kubetest.Ready)
	await(f, "mgcf", &v1alpha1.SIPPeer{}, kubetest.Ready)
	await(f, "essentials", &v1alpha1.RouteTest{}, testPassed)
}

func TestRouteTestWaitsForARouter(t *testing.T) {
	f := setUp(t)
	kubetest.Must(t, cluster.Client.Delete(t.Context(), read(f, "core", &v1alpha1.SIPRouter{})))
	f.apply("RouteTest", "essentials", emergencyCases)
	f.expectSays(await(f, "essentials", &v1alpha1.RouteTest{}, "InProgress/MissingReference"), "no valid SIPRouter")
}
