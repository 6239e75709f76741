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
	// memories has a *memory for each namespace that provisions.
	memories sync.Map
}

// memory is kept between the reconciles of one namespace.
type memory struct {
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
		r.memories.Delete(request.Namespace)
		return reconcile.Result{}, nil
	}
	m := r.recall(request.Namespace, resources)
	if err := r.work(ctx, l, m); err != nil {
		return reconcile.Result{}, errors.Join(err, r.reportFailure(ctx, policies, err))
	}
	if ctx.Err() != nil {
		return reconcile.Result{}, nil
	}
	jobs := jobsFor(m.goal, l)
	if err := r.report(ctx, policies, jobs, m); err != nil {
		return reconcile.Result{}, err
	}
	return reconcile.Result{RequeueAfter: m.untilNextTurn(jobs)}, nil
}

// work gives each job a turn.
func (r *reconciler) work(ctx context.Context, l *ledger, m *memory) error {
	if l.readdress(m.goal.orders) {
		if err := l.save(ctx, r.client); err != nil {
			return err
		}
	}
	for i := range len(jobsFor(m.goal, l)) {
		// Each turn changes the ledger, and so what the later jobs have left.
		if err := r.giveTurn(ctx, jobsFor(m.goal, l)[i], l, m); err != nil {
			return err
		}
	}
	return nil
}

// recall starts afresh after an edit, which may be the cure for whatever was failing.
func (r *reconciler) recall(namespace string, resources []v1alpha1.Resource) *memory {
	kept, _ := r.memories.LoadOrStore(namespace, &memory{progress: map[jobKey]*progress{}, limiters: limiters{}})
	m, _ := kept.(*memory)
	if generations := kube.Generations(resources); !maps.Equal(generations, m.generations) {
		m.generations, m.goal = generations, goalOf(resources)
		clear(m.progress)
	}
	return m
}

func (m *memory) progressOf(j job) *progress {
	if m.progress[j.jobKey] == nil || len(j.pending) == 0 {
		m.progress[j.jobKey] = &progress{}
	}
	return m.progress[j.jobKey]
}

func (m *memory) hasWork(j job) bool { return len(j.pending) > 0 && m.goal.obstacleTo(j) == "" }

// untilNextTurn returns zero when nothing is left to do.
func (m *memory) untilNextTurn(jobs []job) (soonest time.Duration) {
	for _, j := range jobs {
		if wait := max(time.Until(m.progressOf(j).notBefore), time.Millisecond); m.hasWork(j) && (soonest == 0 || wait < soonest) {
			soonest = wait
		}
	}
	return soonest
}

// giveTurn returns an error only if the ledger cannot be written. The system's failures go in the progress.
func (r *reconciler) giveTurn(ctx context.Context, j job, l *ledger, m *memory) error {
	p := m.progressOf(j)
	numbers := p.next(j, time.Now())
	if !m.hasWork(j) || len(numbers) == 0 || ctx.Err() != nil {
		return nil
	}
	defer func(earlier error) {
		if p.lastError != nil && (earlier == nil || earlier.Error() != p.lastError.Error()) {
			log.FromContext(ctx).Error(p.lastError, "Provisioning will be retried", "policy", j.policy)
		}
	}(p.lastError)
	c, err := r.callerFor(ctx, l.stored.Namespace, j.system, m)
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

func (r *reconciler) callerFor(ctx context.Context, namespace string, to system, m *memory) (*caller, error) {
	var credentials corev1.Secret
	if to.Secret != "" {
		if err := r.live.Get(ctx, client.ObjectKey{Namespace: namespace, Name: to.Secret}, &credentials); err != nil {
			return nil, fmt.Errorf("reading the credentials: %w", err)
		}
	}
	return newCaller(to, credentials.Data, m.limiters.of(to))
}
