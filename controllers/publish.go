package controllers

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// publication is a snapshot on its way to a router.
type publication struct {
	delivery.Payload
	// secrets names the Secrets that go with it.
	secrets []string
	// stored is set once the head has been seen to point at this snapshot.
	stored bool
}

// publish stores the chunks and then the head, so a reader never sees a head without its chunks. It also
// repairs whichever of them somebody has edited or deleted.
func (r *reconciler) publish(ctx context.Context, router *v1alpha1.SIPRouter, payload *publication) error {
	for i, chunk := range payload.Chunks {
		if err := r.storeChunk(ctx, router, payload.Head.Chunks[i], chunk); err != nil {
			return fmt.Errorf("storing the snapshot: %w", err)
		}
	}
	head, err := r.storeHead(ctx, router, payload)
	if err != nil {
		return fmt.Errorf("publishing the snapshot: %w", err)
	}
	if err := r.collectChunks(ctx, router, head); err != nil {
		return fmt.Errorf("deleting old snapshots: %w", err)
	}
	return nil
}

func (r *reconciler) storeChunk(ctx context.Context, router *v1alpha1.SIPRouter, digest delivery.Digest, chunk delivery.Chunk) error {
	stored := &corev1.ConfigMap{}
	if err := r.fetch(ctx, r.client, router, delivery.ChunkName(router.Name, digest), stored); err != nil {
		return err
	}
	if exists(stored) && !bytes.Equal(delivery.ReadChunk(stored), chunk) {
		// It may be immutable. Its deletion starts the reconcile that stores it afresh.
		return r.remove(ctx, stored)
	}
	return r.save(ctx, router, stored, func() error {
		chunk.WriteTo(stored)
		return nil
	})
}

func (r *reconciler) storeHead(ctx context.Context, router *v1alpha1.SIPRouter, payload *publication) (delivery.Head, error) {
	// After an edit that is undone at once, a lagging cache would show the head as already right.
	from := r.live
	if payload.stored {
		from = r.client
	}
	stored := &corev1.ConfigMap{}
	if err := r.fetch(ctx, from, router, delivery.HeadName(router.Name), stored); err != nil {
		return delivery.Head{}, err
	}
	head := payload.Head
	previous, _ := delivery.ReadHead(stored) // an unreadable head retains nothing, and is replaced
	head.Retained = previous.Chunks
	if slices.Equal(previous.Chunks, head.Chunks) {
		head.Retained = previous.Retained
	}
	if err := r.save(ctx, router, stored, func() error { return head.WriteTo(stored) }); err != nil {
		return delivery.Head{}, err
	}
	if previous.Revision != head.Revision {
		log.FromContext(ctx).Info("Published a snapshot", "router", router.Name, "revision", head.Revision, "chunks", len(head.Chunks))
	}
	payload.stored = true
	return head, nil
}

// collectChunks deletes the chunks of all but the current and the previous snapshot. A reader that is
// further behind has a newer head waiting, and starts again from that.
func (r *reconciler) collectChunks(ctx context.Context, router *v1alpha1.SIPRouter, head delivery.Head) error {
	needed := map[string]bool{}
	for _, digest := range slices.Concat(head.Chunks, head.Retained) {
		needed[delivery.ChunkName(router.Name, digest)] = true
	}
	var all corev1.ConfigMapList
	err := r.client.List(ctx, &all, client.InNamespace(router.Namespace),
		client.MatchingLabels{delivery.RouterLabel: router.Name}, client.UnsafeDisableDeepCopy)
	if err != nil {
		return err
	}
	for i := range all.Items {
		stored := &all.Items[i]
		if isChunk := strings.HasPrefix(stored.Name, delivery.ChunkName(router.Name, "")); isChunk && !needed[stored.Name] {
			if err := r.remove(ctx, stored); err != nil {
				return err
			}
		}
	}
	return nil
}

// publishedRevision returns the revision that a router's head points at, or "".
func (r *reconciler) publishedRevision(ctx context.Context, router *v1alpha1.SIPRouter) string {
	stored := &corev1.ConfigMap{}
	if r.client.Get(ctx, client.ObjectKey{Namespace: router.Namespace, Name: delivery.HeadName(router.Name)}, stored) != nil {
		return ""
	}
	head, _ := delivery.ReadHead(stored)
	return head.Revision
}
