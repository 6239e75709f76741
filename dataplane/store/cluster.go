package store

import (
	"context"
	"net"
	"strings"

	"github.com/redis/go-redis/v9"
)

// newClusterClient finds the shards with CLUSTER SLOTS. The library prefers CLUSTER SHARDS, in which Redis 7.0
// calls a healthy primary "loading" until it has replicated something, and would then refuse to use it.
func newClusterClient(options *redis.UniversalOptions) *redis.ClusterClient {
	type layout struct {
		slots []redis.ClusterSlot
		err   error
	}
	cluster := options.Cluster()
	cluster.DisableRoutingPolicies = true // they cost a COMMAND query, and our one command has one key
	cluster.Dialer = func(ctx context.Context, network, address string) (net.Conn, error) {
		// Given slots in this way, the library drops the host of a node on loopback.
		if strings.HasPrefix(address, ":") {
			address = "127.0.0.1" + address
		}
		return options.Dialer(ctx, network, address)
	}
	cluster.ClusterSlots = func(ctx context.Context) ([]redis.ClusterSlot, error) {
		ctx, cancel := context.WithTimeout(ctx, connectTimeout)
		defer cancel()
		// All are asked at once, so that a silent node costs nothing.
		layouts := make(chan layout, len(options.Addrs))
		for _, address := range options.Addrs {
			go func() {
				slots, err := slotsAccordingTo(ctx, options.Simple(), address)
				layouts <- layout{slots, err}
			}()
		}
		var first layout
		for range options.Addrs {
			first = <-layouts
			if first.err == nil {
				break
			}
		}
		return first.slots, first.err
	}
	return redis.NewClusterClient(cluster)
}

func slotsAccordingTo(ctx context.Context, options *redis.Options, address string) ([]redis.ClusterSlot, error) {
	options.Addr = address
	node := redis.NewClient(options)
	defer node.Close()
	slots, err := node.ClusterSlots(ctx).Result() //nolint:staticcheck // see newClusterClient
	host, _, _ := net.SplitHostPort(address)
	for _, slot := range slots {
		for i, member := range slot.Nodes {
			// A node that does not know its own address means the one at which we reached it.
			if port, hostless := strings.CutPrefix(member.Addr, ":"); hostless {
				slot.Nodes[i].Addr = net.JoinHostPort(host, port)
			}
		}
	}
	return slots, err
}
