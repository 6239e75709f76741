// Package controllers is the operator. For each namespace it compiles the resources, publishes a snapshot
// and runs the pods of each router, and reports in each status how far the routers have got.
package controllers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/go-logr/logr"
	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	metrics "sigs.k8s.io/controller-runtime/pkg/metrics/server"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/provision"
	"github.com/tandem-ims/tandem/controllers/workload"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/cluster/kube"
)

// +kubebuilder:rbac:groups=tandem-ims.io,resources=imsnetworks;siprouters;sippeers;subscriberprofiles;roamingagreements;breakoutpolicies;domainselectionpolicies;localservices;routetests,verbs=list;watch
// +kubebuilder:rbac:groups=tandem-ims.io,resources=imsnetworks/status;siprouters/status;sippeers/status;subscriberprofiles/status;roamingagreements/status;breakoutpolicies/status;domainselectionpolicies/status;localservices/status;routetests/status,verbs=patch
// +kubebuilder:rbac:groups="",resources=configmaps,verbs=get;list;watch;create;update;delete
// +kubebuilder:rbac:groups="",resources=secrets,verbs=get;list;watch;create;update
// +kubebuilder:rbac:groups=coordination.k8s.io,resources=leases,verbs=list;watch;delete
// +kubebuilder:rbac:groups=events.k8s.io,resources=events,verbs=create;patch

// Leader election happens in the operator's own namespace.
// +kubebuilder:rbac:groups=coordination.k8s.io,resources=leases,verbs=get;create;update,namespace=tandem-system
// +kubebuilder:rbac:groups="",resources=events,verbs=create;patch,namespace=tandem-system

const operatorName = "tandem-operator"

// Options configure the operator.
type Options struct {
	// Namespaces are those to serve. Empty means all.
	Namespaces []string
	// ElectionNamespace holds the Lease by which replicas elect a leader. Empty means no election.
	ElectionNamespace string
	// RouterImage is what the routers' pods run.
	RouterImage workload.Image
	// HealthAddress serves /healthz and /readyz, and MetricsAddress serves /metrics. Empty means off.
	HealthAddress, MetricsAddress string
	Log                           logr.Logger
}

// cachedNamespaces returns nil for all.
func (o Options) cachedNamespaces() map[string]cache.Config {
	if len(o.Namespaces) == 0 {
		return nil
	}
	namespaces := map[string]cache.Config{}
	for _, namespace := range o.Namespaces {
		namespaces[namespace] = cache.Config{}
	}
	return namespaces
}

// Run runs the operator until the context ends or it loses its leadership.
func Run(ctx context.Context, config *rest.Config, options Options) error {
	mgr, err := newManager(config, options)
	if err != nil {
		return fmt.Errorf("connecting to the cluster: %w", err)
	}
	if err := watch(ctx, mgr, options); err != nil {
		return kube.ExplainMissingCRDs(err)
	}
	if err := errors.Join(mgr.AddHealthzCheck("ping", healthz.Ping), mgr.AddReadyzCheck("caches", cachesSynced(mgr))); err != nil {
		return err
	}
	if err := mgr.Add(&resourceMetrics{mgr.GetCache()}); err != nil {
		return err
	}
	return mgr.Start(ctx)
}

// routerKinds are the kinds of object that run a router, and by which snapshots, keys and acknowledgements travel.
func routerKinds() []client.Object {
	return append(workloadKinds(), &corev1.ConfigMap{}, &corev1.Secret{}, &coordinationv1.Lease{})
}

func newManager(config *rest.Config, options Options) (manager.Manager, error) {
	// The cache holds no objects of those kinds but ours.
	ours, err := labels.Parse(delivery.RouterLabel)
	if err != nil {
		return nil, err
	}
	caching := cache.Options{DefaultTransform: cache.TransformStripManagedFields(), ByObject: map[client.Object]cache.ByObject{}}
	for _, kind := range routerKinds() {
		caching.ByObject[kind] = cache.ByObject{Label: ours}
	}
	caching.DefaultNamespaces = options.cachedNamespaces()
	return manager.New(config, manager.Options{
		Scheme:                        kube.Scheme(),
		Logger:                        options.Log,
		Cache:                         caching,
		Metrics:                       metrics.Options{BindAddress: cmp.Or(options.MetricsAddress, "0")},
		HealthProbeBindAddress:        options.HealthAddress,
		LeaderElection:                options.ElectionNamespace != "",
		LeaderElectionNamespace:       options.ElectionNamespace,
		LeaderElectionID:              operatorName,
		LeaderElectionReleaseOnCancel: true,
	})
}

// watch turns a change to anything into one request for its namespace, so a burst of edits compiles once.
func watch(ctx context.Context, mgr manager.Manager, options Options) error {
	wholeNamespace := handler.EnqueueRequestsFromMapFunc(kube.WholeNamespace)
	watched := routerKinds()
	for _, kind := range v1alpha1.Kinds() {
		watched = append(watched, kind.New())
	}
	namespaces := builder.ControllerManagedBy(mgr).Named("namespace").WithOptions(controller.Options{
		RateLimiter:        workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](firstRetry, longestRetry),
		SkipNameValidation: new(true), // so that one process can run the operator twice, as tests do
	})
	for _, object := range watched {
		// Asking now finds missing CRDs at once, and keeps a standby's caches warm.
		if _, err := mgr.GetCache().GetInformer(ctx, object); err != nil {
			return err
		}
		namespaces.Watches(object, wholeNamespace)
	}
	secretIndex, err := newSecretIndex(mgr, options.cachedNamespaces())
	if err != nil {
		return err
	}
	if err := provision.Add(mgr, secretIndex, secretEntry()); err != nil {
		return err
	}
	namespaces.WatchesRawSource(source.Kind[client.Object](secretIndex, secretEntry(), wholeNamespace))
	return namespaces.Complete(&reconciler{
		client: mgr.GetClient(), live: mgr.GetAPIReader(), events: mgr.GetEventRecorder(operatorName),
		secretIndex: secretIndex, image: options.RouterImage, namespaces: map[string]*namespaceState{},
	})
}

func cachesSynced(mgr manager.Manager) healthz.Checker {
	return func(request *http.Request) error {
		ctx, cancel := context.WithTimeout(request.Context(), 500*time.Millisecond)
		defer cancel()
		if !mgr.GetCache().WaitForCacheSync(ctx) {
			return errors.New("the caches have not synced")
		}
		return nil
	}
}
