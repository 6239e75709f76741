package feed

import (
	"context"
	"net/netip"
	"sync"
	"time"

	"github.com/go-logr/logr"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/token"
)

const (
	requestTimeout = 10 * time.Second
	firstRetry     = 200 * time.Millisecond
	longestRetry   = 30 * time.Second
)

// Cluster feeds what the operator publishes for one SIPRouter. It needs the operator for nothing else, and
// outlasts the API server's absence.
type Cluster struct {
	Client            kubernetes.Interface
	Namespace, Router string
	// Replica is this process's replica channel, for the others to learn. It may be zero.
	Replica netip.AddrPort
	// LeaseDuration is how long this process counts as running after it was last heard. The default is 15s.
	LeaseDuration time.Duration
	Vitals        *Vitals
	Log           logr.Logger
}

// Keys is a Feed of the router's signing keys.
func (c Cluster) Keys(ctx context.Context, use func(token.Keys) error) error {
	name := delivery.KeysName(c.Router)
	secrets, stop := watchOne(ctx, c, "secrets", name, &corev1.Secret{}, required)
	defer stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case secret := <-secrets:
			keys, err := delivery.KeyEntries(secret.Data).Keys()
			if err != nil {
				c.Log.Error(err, "The signing keys were not loaded, so any earlier ones stay in force", "secret", name)
			} else if err := use(keys); err != nil {
				return err
			}
		}
	}
}

// Follow is a Feed of the router's snapshots. It acknowledges each once use has returned.
func (c Cluster) Follow(ctx context.Context, use func(Routing) error) error {
	heads, stop := watchOne(ctx, c, "configmaps", delivery.HeadName(c.Router), &corev1.ConfigMap{}, required)
	defer stop()
	copies, stopCopies := watchOne(ctx, c, "secrets", delivery.SecretsName(c.Router), &corev1.Secret{}, optional)
	defer stopCopies()
	acks := newLatest[answer]()
	defer background(ctx, func(ctx context.Context) { c.acknowledge(ctx, acks) })()

	var (
		head  *corev1.ConfigMap
		inUse Routing
		ack   delivery.Ack
		retry <-chan time.Time
		delay time.Duration
	)
	for {
		select {
		case <-ctx.Done():
			return nil
		case head = <-heads:
			retry, delay = nil, firstRetry
		case <-copies:
			if head == nil {
				continue
			}
		case <-retry:
			retry, delay = nil, min(2*delay, longestRetry)
		}
		routing, err := c.load(ctx, head, inUse)
		switch {
		case err != nil && (len(heads) > 0 || ctx.Err() != nil):
			continue // overtaken, and the chunks may have been collected
		case err != nil:
			if ack.Problem != err.Error() {
				c.Log.Error(err, "The published snapshot was not loaded, so any earlier one stays in force", "revision", ack.Revision)
			}
			ack.Problem, retry = err.Error(), time.After(delay)
		case routing.equal(inUse):
			ack.Problem = ""
		default:
			if err := use(routing); err != nil {
				return err
			}
			inUse, ack = routing, delivery.Ack{Revision: routing.Revision}
		}
		c.Vitals.loaded(err)
		acks.put(answer{ack, metav1.GetControllerOf(head)})
	}
}

func (c Cluster) load(ctx context.Context, stored *corev1.ConfigMap, inUse Routing) (Routing, error) {
	routing := Routing{Snapshot: inUse.Snapshot}
	head, err := delivery.ReadHead(stored)
	if err == nil && head.Revision != inUse.revision() {
		routing.Snapshot, err = c.unpack(ctx, head)
	}
	if err == nil && len(routing.Config.Secrets) > 0 {
		routing.Secrets, err = c.secrets(ctx, inUse.Secrets)
	}
	return routing, err
}

// secrets asks the API server, since a watch may not yet show the copies that were written just before the head.
func (c Cluster) secrets(ctx context.Context, inUse snapshot.Secrets) (snapshot.Secrets, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stored, err := c.Client.CoreV1().Secrets(c.Namespace).Get(ctx, delivery.SecretsName(c.Router), metav1.GetOptions{})
	switch {
	case apierrors.IsNotFound(err):
		return inUse, nil // the router's status says why, and routing must not wait for it
	case err != nil:
		return nil, err
	}
	return delivery.ReadSecrets(stored)
}

func (c Cluster) unpack(ctx context.Context, head delivery.Head) (*snapshot.Snapshot, error) {
	return delivery.Unpack(head, func(digest delivery.Digest) (delivery.Chunk, error) {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		chunk, err := c.Client.CoreV1().ConfigMaps(c.Namespace).Get(ctx, delivery.ChunkName(c.Router, digest), metav1.GetOptions{})
		if err != nil {
			return nil, err
		}
		return delivery.ReadChunk(chunk), nil
	})
}

// background runs work until the returned function is called, which waits for it.
func background(ctx context.Context, work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	return func() {
		cancel()
		running.Wait()
	}
}
