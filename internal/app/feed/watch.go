package feed

import (
	"context"

	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/fields"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/tools/cache"
)

// latest passes values from one sender to a receiver that only cares for the newest.
type latest[T any] chan T

func newLatest[T any]() latest[T] { return make(latest[T], 1) }

func (l latest[T]) put(value T) {
	select {
	case <-l:
	default:
	}
	l <- value
}

// need says whether an object's absence is worth a line in the log.
type need bool

const required, optional need = true, false

// watchOne follows an object by its name, which lets a Role grant that name alone. Its deletion is not
// passed on, so the router keeps what it has.
func watchOne[T runtime.Object](ctx context.Context, c Cluster, resource, name string, empty T, need need) (versions latest[T], stop func()) {
	versions = newLatest[T]()
	put := func(object any) {
		if typed, ok := object.(T); ok {
			versions.put(typed)
		}
	}
	store, informer := cache.NewInformerWithOptions(cache.InformerOptions{
		ListerWatcher: cache.NewListWatchFromClient(c.Client.CoreV1().RESTClient(), resource, c.Namespace, fields.OneTermEqualSelector("metadata.name", name)),
		ObjectType:    empty,
		Handler:       cache.ResourceEventHandlerFuncs{AddFunc: put, UpdateFunc: func(_, object any) { put(object) }},
	})
	stopInformer := background(logr.NewContext(ctx, c.Log), informer.RunWithContext)
	stopHint := background(ctx, func(ctx context.Context) {
		if need == required && cache.WaitForCacheSync(ctx.Done(), informer.HasSynced) && len(store.ListKeys()) == 0 {
			c.Log.Info("Waiting for the operator to publish: check that it runs, and the SIPRouter's status", "object", resource+"/"+name, "namespace", c.Namespace)
		}
	})
	return versions, func() {
		stopHint()
		stopInformer()
	}
}
