package transport

import (
	"hash/maphash"
	"net/netip"
)

// Each of these groups of addresses may have so many datagrams read while a socket is swamped.
const sourceGroups, perGroup = 64, 8

// ration picks the strangers' datagrams that are still read when even refusing them is too slow. Left to the
// kernel, the loss would fall on peers too.
type ration struct {
	taken                    [sourceGroups]uint8
	fromPeers, fromStrangers int
}

var groupSeed = maphash.MakeSeed()

// admits favours the addresses that send little. Strangers always get as many as peers, so that an overload
// which peers cause does not shut handsets out.
func (r *ration) admits(source netip.Addr, isPeer bool) bool {
	if isPeer {
		r.fromPeers++
		return true
	}
	if taken := &r.taken[maphash.Comparable(groupSeed, source)%sourceGroups]; *taken < perGroup {
		*taken++
	} else if r.fromStrangers >= r.fromPeers {
		return false
	}
	r.fromStrangers++
	return true
}
