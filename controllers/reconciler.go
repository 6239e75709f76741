package controllers

import (
	"context"
	"errors"
	"maps"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/tools/events"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/compile"
	"github.com/tandem-ims/tandem/controllers/workload"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/cluster/kube"
)

// A failed reconcile is retried after a delay between these.
const (
	firstRetry   = 20 * time.Millisecond
	longestRetry = 10 * time.Second
)

// reconciler handles one namespace at a time. What it lists is the cache's own, and must not be changed.
type reconciler struct {
	client      client.Client
	live        client.Reader // past the cache
	secretIndex client.Reader
	events      events.EventRecorder
	image       workload.Image
	namespaces  map[string]*namespaceState
}

// namespaceState saves work between the reconciles of one namespace. Losing it does no harm.
type namespaceState struct {
	generations map[types.UID]int64
	compiled    compile.Result
	hold        *hold // nil while every RouteTest passes
	secretNames []string
	secrets     map[string]*corev1.Secret
	payloads    map[string]*publication    // by router
	applied     map[types.UID]applications // by router
	delivered   map[types.UID]*publication // by router
	renewals    map[types.UID]renewal
}

func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	resources, err := kube.ListResources(ctx, r.client, client.InNamespace(request.Namespace), client.UnsafeDisableDeepCopy)
	if err != nil {
		return reconcile.Result{}, err
	}
	known := r.stateOf(request.Namespace)
	if err := known.compile(resources); err != nil {
		return reconcile.Result{}, err
	}
	if err := r.holdBack(ctx, resources, known); err != nil {
		return reconcile.Result{}, err
	}
	processes, nextExpiry, err := r.liveProcesses(ctx, request.Namespace, known)
	if err != nil {
		return reconcile.Result{}, err
	}
	secrets, err := r.readSecrets(ctx, request.Namespace, known)
	if err != nil {
		return reconcile.Result{}, err
	}
	routers, deliveryErr := r.deliver(ctx, resources, known, secrets, processes)
	if apierrors.IsConflict(deliveryErr) {
		// The cache is behind our own last write, which is not worth a line in anyone's status.
		return reconcile.Result{RequeueAfter: firstRetry}, nil
	}
	if apierrors.HasStatusCause(deliveryErr, corev1.NamespaceTerminatingCause) {
		return reconcile.Result{}, nil // nothing can be repaired, and everything is about to go
	}
	finished, err := r.report(ctx, resources, known.compiled.FaultsGiven(secrets), routers)
	if err = errors.Join(deliveryErr, err); err != nil {
		return reconcile.Result{}, err
	}
	if len(resources) == 0 && len(processes) == 0 {
		delete(r.namespaces, request.Namespace)
	}
	if !finished {
		return reconcile.Result{RequeueAfter: time.Millisecond}, nil
	}
	return reconcile.Result{RequeueAfter: nextExpiry}, nil
}

func (r *reconciler) stateOf(namespace string) *namespaceState {
	if r.namespaces[namespace] == nil {
		r.namespaces[namespace] = &namespaceState{}
	}
	return r.namespaces[namespace]
}

// compile does nothing unless a spec has changed, which most reconciles are not about.
func (n *namespaceState) compile(resources []v1alpha1.Resource) error {
	generations := kube.Generations(resources)
	if maps.Equal(generations, n.generations) {
		return nil
	}
	result := compile.Compile(resources)
	held, err := runTests(resources, result)
	if err != nil {
		return err
	}
	payloads := map[string]*publication{}
	for _, config := range result.Configs {
		encoded, err := snapshot.Encode(config)
		if err != nil {
			return err
		}
		payload, err := delivery.Pack(encoded)
		if err != nil {
			return err
		}
		payloads[config.Router.Name] = &publication{Payload: payload, secrets: config.Secrets}
	}
	n.secretNames = result.SecretNames()
	result.Configs = nil // the payloads hold the same in far less memory
	n.generations, n.compiled, n.payloads, n.hold = generations, result, payloads, held
	return nil
}

func (r *reconciler) deliver(ctx context.Context, resources []v1alpha1.Resource, known *namespaceState, secrets snapshot.Secrets, processes map[string][]process) (routerStates, error) {
	routers, applied := routerStates{}, map[types.UID]applications{}
	delivered := map[types.UID]*publication{}
	var errs []error
	for _, resource := range resources {
		router, isRouter := resource.(*v1alpha1.SIPRouter)
		if !isRouter || router.DeletionTimestamp != nil {
			continue
		}
		applied[router.UID] = applications{}
		maps.Copy(applied[router.UID], known.applied[router.UID])
		payload, held := known.payloadFor(router.Name)
		state := deployer{r, router, applied[router.UID], networkFor(router, resources, held)}.deliver(ctx, payload, secrets)
		state.processes, state.held = processes[router.Name], held
		routers[router.Name] = state
		delivered[router.UID] = known.delivered[router.UID]
		if payload != nil && payload.stored {
			delivered[router.UID] = payload
		}
		errs = append(errs, state.err)
	}
	known.applied, known.delivered = applied, delivered
	return routers, errors.Join(errs...)
}
