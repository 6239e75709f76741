package store

import "hash/crc32"

// minSuffix is the least that is worth sharing.
const minSuffix = 32

// suffixes lets values share the bytes that they end with. Subscriptions from an HSS differ in their identities,
// and then repeat the same filter criteria, which would otherwise be most of a registration's memory.
type suffixes struct {
	// seen holds earlier values, each in the slot that its last bytes pick.
	seen [256]string
	// missed is the sum of the last bytes that each slot last did not have. A value must be the second with them to take the
	// slot, so that those which end in a token of their own, as each call's record does, push nothing out.
	missed [256]uint32
}

// split returns the start of a value, and the rest of it as part of an earlier one.
func (s *suffixes) split(value []byte) (own []byte, shared string) {
	if len(value) < 2*minSuffix {
		return value, ""
	}
	tail := value[len(value)-minSuffix:]
	sum := crc32.ChecksumIEEE(tail)
	earlier, missed := &s.seen[sum%uint32(len(s.seen))], &s.missed[sum%uint32(len(s.seen))]
	if *earlier != "" && (*earlier)[len(*earlier)-minSuffix:] != string(tail) && *missed != sum {
		*missed = sum
		return nil, string(value)
	}
	common := 0
	for common < min(len(value), len(*earlier)) && value[len(value)-1-common] == (*earlier)[len(*earlier)-1-common] {
		common++
	}
	// A short suffix must not keep a long value alive.
	if common < max(minSuffix, len(*earlier)/4) {
		*earlier, common = string(value), len(value)
	}
	return value[:len(value)-common], (*earlier)[len(*earlier)-common:]
}
