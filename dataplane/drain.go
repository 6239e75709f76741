package dataplane

import (
	"context"
	"time"
)

const (
	// drainQuiet outlasts T1, so that a lost answer is repeated, and its ACK sent, before we go.
	drainQuiet = time.Second
	// drainPatience is how long we wait for that quiet. A neighbour with a connection to this replica goes
	// on using it, so after this any moment with no call being set up will do.
	drainPatience = 5 * time.Second
	drainPoll     = 5 * time.Millisecond
)

// AwaitSuccessor waits, within a limit, for a live replica if there are handsets to hand over. Kubernetes stops a lone pod as soon as
// its successor is ready, which can be before their first heartbeat.
func (r *Router) AwaitSuccessor(ctx context.Context, limit time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for ctx.Err() == nil && r.handsets.LacksSuccessor() {
		time.Sleep(drainPoll)
	}
}

// HandOver readies the UDP handsets for another replica, within a limit. The load balancer must go on sending them here until
// it returns.
func (r *Router) HandOver(ctx context.Context, limit time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(r.handsets.HandOver(limit)):
	}
}

// Drain closes the handsets' connections a few at a time, and goes on routing. It returns once no call is being set up and
// traffic has stopped, or when the context ends. Answered calls need no draining, since any replica can route them.
func (r *Router) Drain(ctx context.Context) {
	r.handsets.Disconnect()
	began, poll := time.Now(), time.NewTicker(drainPoll)
	defer poll.Stop()
	for {
		if load := r.core.Load(); load.Unanswered+r.handsets.Connections() == 0 && (load.Idle >= drainQuiet || time.Since(began) >= drainPatience) {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-poll.C:
		}
	}
}
