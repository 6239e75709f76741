// Package provision keeps each subscriber's circuit-switched "forward when not reachable" pointed at their
// policy's return prefix, through the network operator's own provisioning system.
package provision

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/kube"
)

// workers keeps one namespace's slow system from holding up the others.
const workers = 4

// Add starts the controller, which is one of its own so that no snapshot waits behind an HTTP call. The
// index has every Secret, in the form of the entry.
func Add(mgr manager.Manager, secretIndex cache.Cache, entry client.Object) error {
	wholeNamespace := handler.EnqueueRequestsFromMapFunc(kube.WholeNamespace)
	b := builder.ControllerManagedBy(mgr).Named("provisioning").WithOptions(controller.Options{
		RateLimiter:             workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](firstRetry, longestRetry),
		MaxConcurrentReconciles: workers, SkipNameValidation: new(true),
	})
	for _, kind := range v1alpha1.Kinds() {
		b.Watches(kind.New(), wholeNamespace, builder.WithPredicates(predicate.GenerationChangedPredicate{}))
	}
	// The ledger may be all that is left of a namespace's policies when the operator starts.
	isLedger := predicate.NewPredicateFuncs(func(secret client.Object) bool { return secret.GetName() == LedgerName })
	b.WatchesRawSource(source.Kind(secretIndex, entry, wholeNamespace, isLedger))
	return b.Complete(&reconciler{client: mgr.GetClient(), live: mgr.GetAPIReader()})
}

type reconciler struct {
	client client.Client
	live   client.Reader // past the cache
	// namespaces has a *namespaceState for each namespace that provisions.
	namespaces sync.Map
}

// namespaceState is kept between the reconciles of one namespace.
type namespaceState struct {
	generations map[types.UID]int64
	goal        goal
	progress    map[jobKey]*progress
	limiters    limiters
}

func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	resources, err := kube.ListResources(ctx, r.client, client.InNamespace(request.Namespace), client.UnsafeDisableDeepCopy)
	if err != nil {
		return reconcile.Result{}, err
	}
	policies := involved(resources)
	l, err := readLedger(ctx, r.live, request.Namespace)
	if err != nil {
		return reconcile.Result{}, errors.Join(err, r.reportFailure(ctx, policies, err))
	}
	if len(policies)+len(l.accounts) == 0 {
		r.namespaces.Delete(request.Namespace)
		return reconcile.Result{}, nil
	}
	n := r.stateOf(request.Namespace, resources)
	if err := r.work(ctx, l, n); err != nil {
		return reconcile.Result{}, errors.Join(err, r.reportFailure(ctx, policies, err))
	}
	if ctx.Err() != nil {
		return reconcile.Result{}, nil
	}
	jobs := jobsFor(n.goal, l)
	if err := r.report(ctx, policies, jobs, n); err != nil {
		return reconcile.Result{}, err
	}
	return reconcile.Result{RequeueAfter: n.untilNextTurn(jobs)}, nil
}

// work gives each job a turn.
func (r *reconciler) work(ctx context.Context, l *ledger, n *namespaceState) error {
	if l.readdress(n.goal.orders) {
		if err := l.save(ctx, r.client); err != nil {
			return err
		}
	}
	for i := range len(jobsFor(n.goal, l)) {
		// Each turn changes the ledger, and so what the later jobs have left.
		if err := r.giveTurn(ctx, jobsFor(n.goal, l)[i], l, n); err != nil {
			return err
		}
	}
	return nil
}

// stateOf starts afresh after an edit, which may be the cure for whatever was failing.
func (r *reconciler) stateOf(namespace string, resources []v1alpha1.Resource) *namespaceState {
	kept, _ := r.namespaces.LoadOrStore(namespace, &namespaceState{progress: map[jobKey]*progress{}, limiters: limiters{}})
	n, _ := kept.(*namespaceState)
	if generations := kube.Generations(resources); !maps.Equal(generations, n.generations) {
		n.generations, n.goal = generations, goalOf(resources)
		clear(n.progress)
	}
	return n
}

func (n *namespaceState) progressOf(j job) *progress {
	if n.progress[j.jobKey] == nil || len(j.pending) == 0 {
		n.progress[j.jobKey] = &progress{}
	}
	return n.progress[j.jobKey]
}

func (n *namespaceState) hasWork(j job) bool { return len(j.pending) > 0 && n.goal.obstacleTo(j) == "" }

// untilNextTurn returns zero when nothing is left to do.
func (n *namespaceState) untilNextTurn(jobs []job) (soonest time.Duration) {
	for _, j := range jobs {
		if wait := max(time.Until(n.progressOf(j).notBefore), time.Millisecond); n.hasWork(j) && (soonest == 0 || wait < soonest) {
			soonest = wait
		}
	}
	return soonest
}

// giveTurn returns an error only if the ledger cannot be written. The system's failures go in the progress.
func (r *reconciler) giveTurn(ctx context.Context, j job, l *ledger, n *namespaceState) error {
	p := n.progressOf(j)
	numbers := p.next(j, time.Now())
	if !n.hasWork(j) || len(numbers) == 0 || ctx.Err() != nil {
		return nil
	}
	defer func(earlier error) {
		if p.lastError != nil && (earlier == nil || earlier.Error() != p.lastError.Error()) {
			log.FromContext(ctx).Error(p.lastError, "Provisioning will be retried", "policy", j.policy)
		}
	}(p.lastError)
	c, err := r.callerFor(ctx, l.stored.Namespace, j.system, n)
	if err != nil {
		p.lastError = err
		p.backOff(time.Now())
		return nil
	}
	defer c.http.CloseIdleConnections()
	return batch{job: j, numbers: numbers, progress: p, ledger: l, caller: c, save: func() error {
		// Progress is saved even as the operator stops.
		saving, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
		defer cancel()
		return l.save(saving, r.client)
	}}.run(ctx)
}

func (r *reconciler) callerFor(ctx context.Context, namespace string, to system, n *namespaceState) (*caller, error) {
	var credentials corev1.Secret
	if to.Secret != "" {
		if err := r.live.Get(ctx, client.ObjectKey{Namespace: namespace, Name: to.Secret}, &credentials); err != nil {
			return nil, fmt.Errorf("reading the credentials: %w", err)
		}
	}
	return newCaller(to, credentials.Data, n.limiters.of(to))
}
