package kubetest

import (
	"fmt"
	"testing"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	kstatus "sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/kube"
)

// State sums a resource up as Flux and Helm see it, with the reason of its Ready condition:
// "Current/Acknowledged", for example.
func State(t testing.TB, resource v1alpha1.Resource) string {
	t.Helper()
	object, err := runtime.DefaultUnstructuredConverter.ToUnstructured(resource)
	Must(t, err)
	result, err := kstatus.Compute(&unstructured.Unstructured{Object: object})
	Must(t, err)
	status := resource.CommonStatus()
	ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReady)
	if ready == nil || status.ObservedGeneration != resource.GetGeneration() {
		return string(result.Status) + "/Unseen"
	}
	if isReady := meta.IsStatusConditionTrue(status.Conditions, v1alpha1.ConditionReady); isReady != (result.Status == kstatus.CurrentStatus) {
		t.Fatalf("kstatus says %s of %+v", result.Status, status)
	}
	return string(result.Status) + "/" + ready.Reason
}

// Ready is the State of a resource that the routers have acknowledged.
const Ready = "Current/Acknowledged"

// Await reads a resource until it is in a State.
func (c *Cluster) Await(t testing.TB, namespace, name string, resource v1alpha1.Resource, state string) {
	t.Helper()
	Eventually(t, func() error {
		Must(t, c.Client.Get(t.Context(), client.ObjectKey{Namespace: namespace, Name: name}, resource))
		return inState(t, resource, state)
	})
}

// AwaitAll waits until every resource of a namespace is in a State, and returns them.
func (c *Cluster) AwaitAll(t testing.TB, namespace, state string) []v1alpha1.Resource {
	t.Helper()
	var resources []v1alpha1.Resource
	Eventually(t, func() (err error) {
		resources, err = kube.ListResources(t.Context(), c.Client, client.InNamespace(namespace))
		for i := 0; i < len(resources) && err == nil; i++ {
			err = inState(t, resources[i], state)
		}
		return err
	})
	return resources
}

func inState(t testing.TB, resource v1alpha1.Resource, want string) error {
	t.Helper()
	if got := State(t, resource); got != want {
		return fmt.Errorf("%s %s is %s, want %s: %+v", v1alpha1.KindOf(resource), resource.GetName(), got, want, resource.CommonStatus())
	}
	return nil
}
