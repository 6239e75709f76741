package controllers_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	autoscalingv1 "k8s.io/api/autoscaling/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

const (
	objectName = "tandem-core"
	rollingOut = "InProgress/RollingOut"
)

// awaitObject reads one of the router's objects until it meets a condition.
func awaitObject[O client.Object](f *fixture, name string, object O, wanted func(O) bool) O {
	f.Helper()
	kubetest.Eventually(f, func() error {
		err := cluster.Client.Get(f.Context(), f.key(name), object)
		if err == nil && !wanted(object) {
			err = fmt.Errorf("it is still %+v", object)
		}
		return err
	})
	return object
}

func (f *fixture) patch(object client.Object, patch string) {
	f.Helper()
	kubetest.Must(f, cluster.Client.Patch(f.Context(), object, client.RawPatch(types.MergePatchType, []byte(patch))))
}

// rollOut plays the Deployment's controller.
func (f *fixture) rollOut(status appsv1.DeploymentStatus) {
	f.Helper()
	deployment := read(f, objectName, &appsv1.Deployment{})
	deployment.Status = status
	deployment.Status.ObservedGeneration, deployment.Status.ReadyReplicas = deployment.Generation, status.AvailableReplicas
	kubetest.Must(f, cluster.Client.Status().Update(f.Context(), deployment))
}

func messageOf(router *v1alpha1.SIPRouter) string {
	return meta.FindStatusCondition(router.Status.Conditions, v1alpha1.ConditionReady).Message
}

func TestDeletedObjectsComeBackOwnedByTheRouter(t *testing.T) {
	f := setUp(t)
	router := read(f, "core", &v1alpha1.SIPRouter{})
	for _, object := range []client.Object{
		&corev1.ServiceAccount{}, &rbacv1.Role{}, &rbacv1.RoleBinding{}, &policyv1.PodDisruptionBudget{}, &corev1.Service{}, &appsv1.Deployment{},
	} {
		old := read(f, objectName, object).GetUID()
		kubetest.Must(t, cluster.Client.Delete(t.Context(), object))
		awaitObject(f, objectName, object, func(o client.Object) bool { return o.GetUID() != old && metav1.IsControlledBy(o, router) })
	}
}

func TestEditsAreUndoneButARestartIsNot(t *testing.T) {
	f := setUp(t)
	f.patch(read(f, objectName, &rbacv1.Role{}), `{"metadata": {"labels": null}, "rules": []}`)
	awaitObject(f, objectName, &rbacv1.Role{}, func(role *rbacv1.Role) bool { return len(role.Rules) > 0 && len(role.Labels) > 0 })

	f.patch(read(f, objectName, &appsv1.Deployment{}), `{"spec": {"replicas": 9, "template": {"metadata": {"annotations": {"restartedAt": "now"}}}}}`)
	deployment := awaitObject(f, objectName, &appsv1.Deployment{}, func(d *appsv1.Deployment) bool { return *d.Spec.Replicas == 1 })
	if deployment.Spec.Template.Annotations["restartedAt"] != "now" {
		t.Error("the restart was undone")
	}
}

func TestRoutingChangesLeaveThePodsAlone(t *testing.T) {
	f := setUp(t)
	before := read(f, objectName, &appsv1.Deployment{})
	f.apply("SIPRouter", "core", "roles: [IBAS, NeDS], advertisedAddress: sip.example.com, aliases: [other.example.com]")
	f.setTimeout("2s")
	f.published(func(s *snapshot.Snapshot) bool { return s.Plays(snapshot.IBAS) && withTimeout(2*time.Second)(s) })
	f.makeReady()
	if after := read(f, objectName, &appsv1.Deployment{}); after.ResourceVersion != before.ResourceVersion {
		t.Errorf("the Deployment became %+v", after.Spec)
	}
}

func TestKubernetesAcceptsEveryField(t *testing.T) {
	f := setUp(t)
	text, err := os.ReadFile("workload/testdata/every-field.yaml")
	kubetest.Must(t, err)
	cluster.Apply(t, f.namespace, strings.NewReplacer("name: core", "name: edge", "fd00::60", "10.0.0.3").Replace(string(text)))
	router := await(f, "edge", &v1alpha1.SIPRouter{}, "InProgress/AwaitingAddress")
	if faults := router.Status.Faults; len(faults) != 2 || faults[0].Field != "spec.tls.secretRef" || faults[1].Field != "spec.tls.caSecretRef" {
		t.Errorf("the missing Secrets gave %+v", faults)
	}
}

func TestPodsAdvertiseTheLoadBalancerOnceThereIsOne(t *testing.T) {
	f := setUp(t)
	f.makeReady()
	f.apply("SIPRouter", "core", "roles: [NeDS], service: {type: LoadBalancer}")
	router := await(f, "core", &v1alpha1.SIPRouter{}, "InProgress/AwaitingAddress")

	service := read(f, objectName, &corev1.Service{})
	service.Status.LoadBalancer.Ingress = []corev1.LoadBalancerIngress{{IP: "192.0.2.1"}}
	kubetest.Must(t, cluster.Client.Status().Update(t.Context(), service))
	await(f, "core", router, kubetest.Ready)
	args := read(f, objectName, &appsv1.Deployment{}).Spec.Template.Spec.Containers[0].Args
	if router.Status.Address != "192.0.2.1" || !slices.Contains(args, "--advertise=192.0.2.1") {
		t.Errorf("the address is %q, and the pods get %v", router.Status.Address, args)
	}
}

func TestReadyWaitsForTheRollout(t *testing.T) {
	f := setUp(t)
	f.makeReady()
	router := &v1alpha1.SIPRouter{}
	f.rollOut(appsv1.DeploymentStatus{Replicas: 2, UpdatedReplicas: 1, AvailableReplicas: 1})
	await(f, "core", router, rollingOut)

	refused := appsv1.DeploymentCondition{Type: appsv1.DeploymentReplicaFailure, Status: corev1.ConditionTrue, Message: "exceeded quota"}
	f.rollOut(appsv1.DeploymentStatus{Conditions: []appsv1.DeploymentCondition{refused}})
	await(f, "core", router, "InProgress/RolloutFailed")
	f.awaitWarning("core", "RolloutFailed", "exceeded quota")

	f.rollOut(appsv1.DeploymentStatus{Conditions: []appsv1.DeploymentCondition{{Type: appsv1.DeploymentProgressing, Status: corev1.ConditionFalse}}})
	if message := messageOf(await(f, "core", router, "Failed/RolloutFailed")); !strings.Contains(message, "describe pods -l tandem-ims.io/router=core") {
		t.Errorf("got %q", message)
	}

	f.rollOut(appsv1.DeploymentStatus{Replicas: 1, UpdatedReplicas: 1, AvailableReplicas: 1})
	await(f, "core", router, kubetest.Ready)
	f.apply("SIPRouter", "core", "roles: [NeDS], pods: {drainTimeout: 1m}")
	await(f, "core", router, rollingOut)
}

func TestScalingNeedsASharedStore(t *testing.T) {
	f := setUp(t)
	f.rollOut(appsv1.DeploymentStatus{Replicas: 1})
	router, scale := await(f, "core", &v1alpha1.SIPRouter{}, rollingOut), &autoscalingv1.Scale{}
	patch := client.RawPatch(types.MergePatchType, []byte(`{"spec": {"replicas": 2}}`))
	kubetest.Must(t, cluster.Client.SubResource("scale").Patch(t.Context(), router, patch, client.WithSubResourceBody(scale)))
	if scale.Status.Replicas != 1 || scale.Status.Selector != "tandem-ims.io/router=core" {
		t.Errorf("got %+v", scale.Status)
	}
	message := messageOf(await(f, "core", router, "Failed/NeedsSharedStore"))
	if replicas := *read(f, objectName, &appsv1.Deployment{}).Spec.Replicas; replicas != 1 || !strings.Contains(message, "set spec.stateStore") {
		t.Errorf("there are %d replicas, and the status says %q", replicas, message)
	}

	f.apply("IMSNetwork", "home", networkSpec+", stateStore: {redis: {addresses: [redis]}}")
	awaitObject(f, objectName, &appsv1.Deployment{}, func(d *appsv1.Deployment) bool { return *d.Spec.Replicas == 2 })
}

func TestSomebodyElsesServiceIsNotTakenOver(t *testing.T) {
	f := setUp(t)
	cluster.Apply(t, f.namespace, "{apiVersion: v1, kind: Service, metadata: {name: tandem-edge}, spec: {ports: [{port: 80}]}}")
	f.apply("SIPRouter", "edge", "roles: [VCSCF]")
	router := await(f, "edge", &v1alpha1.SIPRouter{}, "InProgress/DeliveryFailed")
	if ports := read(f, "tandem-edge", &corev1.Service{}).Spec.Ports; len(ports) != 1 || router.Status.Address != "" || !strings.Contains(messageOf(router), "the Service") {
		t.Errorf("the Service has %+v, and the router %+v", ports, router.Status)
	}
}

func TestNothingIsRepairedInANamespaceThatIsGoing(t *testing.T) {
	f := setUp(t)
	kubetest.Must(t, cluster.Client.Delete(t.Context(), &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: f.namespace}}))
	kubetest.Eventually(t, func() error {
		if cluster.Client.Create(t.Context(), &corev1.ConfigMap{ObjectMeta: metav1.ObjectMeta{Namespace: f.namespace, Name: "probe"}}, client.DryRunAll) == nil {
			return errors.New("the namespace still takes new objects")
		}
		return nil
	})
	kubetest.Must(t, cluster.Client.Delete(t.Context(), read(f, objectName, &corev1.ServiceAccount{})))
	// Each of these is undone by a reconcile that also fails to make the account, so the first has ended before the second.
	for range 2 {
		f.patch(read(f, objectName, &appsv1.Deployment{}), `{"spec": {"replicas": 9}}`)
		awaitObject(f, objectName, &appsv1.Deployment{}, func(d *appsv1.Deployment) bool { return *d.Spec.Replicas == 1 })
	}
	if log := f.log.String(); strings.Contains(log, "terminated") {
		t.Errorf("the operator complained:\n%s", log)
	}
}
