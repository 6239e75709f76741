package controllers

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/workload"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// +kubebuilder:rbac:groups="",resources=services;serviceaccounts,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=apps,resources=deployments,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=policy,resources=poddisruptionbudgets,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=rbac.authorization.k8s.io,resources=roles;rolebindings,verbs=get;list;watch;create;patch

// The operator can grant routers only what it has itself.
// +kubebuilder:rbac:groups=coordination.k8s.io,resources=leases,verbs=create;patch

// Where ownership is enforced, only who may delete an object may set its owner.
// +kubebuilder:rbac:groups="",resources=services;serviceaccounts;secrets,verbs=delete
// +kubebuilder:rbac:groups=apps,resources=deployments,verbs=delete
// +kubebuilder:rbac:groups=policy,resources=poddisruptionbudgets,verbs=delete
// +kubebuilder:rbac:groups=rbac.authorization.k8s.io,resources=roles;rolebindings,verbs=delete

// workloadKinds are the kinds of object that run a router.
func workloadKinds() []client.Object {
	return []client.Object{
		&corev1.ServiceAccount{}, &rbacv1.Role{}, &rbacv1.RoleBinding{}, &corev1.Service{}, &appsv1.Deployment{}, &policyv1.PodDisruptionBudget{},
	}
}

// application is an apply that need not be repeated while neither what we want nor the object changes.
type application struct{ wanted, version string }

type applications map[reflect.Type]application

// deployer applies the objects of one router.
type deployer struct {
	*reconciler
	router  *v1alpha1.SIPRouter
	done    applications
	network *v1alpha1.IMSNetwork
}

// deliver gives the router its keys, secrets, snapshot and pods. An invalid router has no payload, and keeps
// what it was last given.
func (d deployer) deliver(ctx context.Context, payload *publication, secrets snapshot.Secrets) routerState {
	state := routerState{err: d.ensureKeys(ctx, d.router)}
	if payload == nil {
		state.published, state.pods = d.publishedRevision(ctx, d.router), d.observePods(ctx, d.router)
		return state
	}
	state.err = errors.Join(state.err, d.copySecrets(ctx, d.router, payload.secrets, secrets), d.publish(ctx, d.router, payload))
	state.wanted, state.published = payload.Head.Revision, payload.Head.Revision
	if !payload.stored {
		state.published = d.publishedRevision(ctx, d.router)
	}
	pods, err := d.deploy(ctx)
	state.pods, state.err = pods, errors.Join(state.err, err)
	return state
}

// deploy makes a router's objects what they should be. One that fails does not hold back the others.
func (d deployer) deploy(ctx context.Context) (pods, error) {
	var found pods
	err := errors.Join(
		d.apply(ctx, workload.Account(d.router), &corev1.ServiceAccount{}),
		d.apply(ctx, workload.Role(d.router), &rbacv1.Role{}),
		d.apply(ctx, workload.Binding(d.router), &rbacv1.RoleBinding{}),
		d.apply(ctx, workload.Budget(d.router), &policyv1.PodDisruptionBudget{}),
		d.apply(ctx, workload.WithM3UA(workload.Service(d.router), d.router, d.network), &found.service))
	if found.service.Spec.ClusterIP != "" {
		err = errors.Join(err, d.apply(ctx, workload.Deployment(d.router, &found.service, d.image), &found.deployment))
	}
	return found, err
}

// apply leaves the object as it then is in current, unless it is somebody else's.
func (d deployer) apply(ctx context.Context, wanted runtime.ApplyConfiguration, current client.Object) error {
	kind := reflect.TypeOf(current).Elem()
	if err := d.fetch(ctx, d.client, d.router, workload.Name(d.router), current); err != nil {
		reflect.ValueOf(current).Elem().SetZero()
		return fmt.Errorf("the %s: %w", kind.Name(), err)
	}
	text, err := json.Marshal(wanted)
	if err != nil || d.done[kind] == (application{string(text), current.GetResourceVersion()}) {
		return err
	}
	err = d.client.Patch(ctx, current, client.RawPatch(types.ApplyPatchType, text), client.FieldOwner(operatorName), client.ForceOwnership)
	if err != nil {
		return fmt.Errorf("applying the %s: %w", kind.Name(), err)
	}
	d.done[kind] = application{string(text), current.GetResourceVersion()}
	return nil
}

// observePods is for a router that is invalid, whose objects stay as they were.
func (r *reconciler) observePods(ctx context.Context, router *v1alpha1.SIPRouter) pods {
	var found pods
	key := client.ObjectKey{Namespace: router.Namespace, Name: workload.Name(router)}
	_ = r.client.Get(ctx, key, &found.service) // there may be none yet
	_ = r.client.Get(ctx, key, &found.deployment)
	return found
}
