package transport

import (
	"hash/maphash"
	"net/netip"
)

// Each of these groups of addresses may have so many datagrams read while a socket is saturated.
const sourceGroups, perGroup = 64, 8

// rateLimiter picks the strangers' datagrams that are still read when even refusing them is too slow. Left to the
// kernel, the loss would fall on peers too.
type rateLimiter struct {
	taken                    [sourceGroups]int
	fromPeers, fromStrangers int
}

var groupSeed = maphash.MakeSeed()

// admits favours the addresses that send little. Strangers always get as many as peers, so that an overload
// which peers cause does not shut handsets out.
func (r *rateLimiter) admits(source netip.Addr, weight int, isPeer bool) bool {
	if isPeer {
		r.fromPeers += weight
		return true
	}
	if taken := &r.taken[maphash.Comparable(groupSeed, source)%sourceGroups]; *taken+weight <= perGroup {
		*taken += weight
	} else if r.fromStrangers >= r.fromPeers {
		return false
	}
	r.fromStrangers += weight
	return true
}
