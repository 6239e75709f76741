package feed

import (
	"cmp"
	"context"
	"os"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/rand"

	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

const (
	defaultLeaseDuration = 15 * time.Second
	// releaseTimeout is short, since a Lease that is not released expires anyway.
	releaseTimeout = 2 * time.Second
)

// answer is an acknowledgement, with the owner of the head that it is about.
type answer struct {
	ack   delivery.Ack
	owner *metav1.OwnerReference
}

// acknowledge holds a Lease that carries the newest acknowledgement, from the first until the context ends.
func (c Cluster) acknowledge(ctx context.Context, acks latest[answer]) {
	host, _ := os.Hostname()
	self := delivery.Process{Namespace: c.Namespace, Router: c.Router, ID: rand.String(10), Host: cmp.Or(host, "an unknown host")}
	defer c.release(ctx, self)

	validFor := cmp.Or(c.LeaseDuration, defaultLeaseDuration)
	var (
		ack     delivery.Ack
		due     <-chan time.Time
		failing bool
	)
	for {
		select {
		case <-ctx.Done():
			return
		case newest := <-acks:
			ack, self.Owner = newest.ack, newest.owner
			ack.Replica = c.Replica
		case <-due:
		}
		due = time.After(validFor / 3)
		err := c.renew(ctx, self, ack, validFor)
		if err != nil && !failing && ctx.Err() == nil {
			c.Log.Error(err, "The snapshot cannot be acknowledged, so resources will not turn Ready; calls are not affected")
		}
		failing = err != nil
	}
}

func (c Cluster) renew(ctx context.Context, self delivery.Process, ack delivery.Ack, validFor time.Duration) error {
	lease, err := self.Lease(ack, time.Now(), validFor)
	if err != nil {
		return err
	}
	if c.Vitals != nil {
		c.Vitals.Report().WriteTo(lease)
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	// Applying also brings back a Lease that the operator took for dead.
	_, err = c.Client.CoordinationV1().Leases(c.Namespace).Apply(ctx, lease, metav1.ApplyOptions{FieldManager: "tandem-router", Force: true})
	return err
}

func (c Cluster) release(ctx context.Context, self delivery.Process) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), releaseTimeout)
	defer cancel()
	err := c.Client.CoordinationV1().Leases(c.Namespace).Delete(ctx, delivery.LeaseName(c.Router, self.ID), metav1.DeleteOptions{})
	if err != nil && !apierrors.IsNotFound(err) {
		c.Log.Error(err, "The Lease was not released, so this process counts as running until it expires")
	}
}
