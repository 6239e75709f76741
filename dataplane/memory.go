package dataplane

import (
	"math"
	"runtime/debug"

	"github.com/tandem-ims/tandem/dataplane/proxy"
)

// transactionMemory is half of GOMEMLIMIT where that is set. The rest is for the snapshot, the store, connections
// and garbage.
func transactionMemory() int64 {
	if limit := debug.SetMemoryLimit(-1); limit != math.MaxInt64 {
		return limit / 2
	}
	return proxy.DefaultMemory
}
