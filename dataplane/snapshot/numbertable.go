package snapshot

import "math/bits"

// numberTable is a hash table of fixed size, with open addressing. A million numbers do not fit in the
// processor's cache, so it is flat: a lookup usually reads one cache line.
type numberTable []listing

type listing struct {
	number             uint64 // zero in a free slot
	profile            int32  // its position
	barred, hasAliases bool
}

// newNumberTable returns a table that stays at least half empty.
func newNumberTable(numbers int) numberTable { return make(numberTable, 2*numbers+1) }

// slot returns the slot that holds a number, or else the free one where it belongs.
func (t numberTable) slot(number uint64) *listing {
	const goldenRatio = 0x9e3779b97f4a7c15
	high, low := bits.Mul64(number, goldenRatio)
	i, _ := bits.Mul64((high^low)*goldenRatio, uint64(len(t)))
	for t[i].number != number && t[i].number != 0 {
		i++
		if i == uint64(len(t)) {
			i = 0
		}
	}
	return &t[i]
}
