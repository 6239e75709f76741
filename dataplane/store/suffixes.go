package store

import "hash/crc32"

// minSuffix is the least that is worth sharing.
const minSuffix = 32

// suffixes lets values share the bytes that they end with. Subscriptions from an HSS differ in their identities,
// and then repeat the same filter criteria, which would otherwise be most of a registration's memory.
type suffixes struct {
	// seen holds earlier values, each in the slot that its last bytes pick. A value is kept as shared once another has ended
	// as it does, so those that end in a token of their own, as each call's record does, push out only the latest.
	seen [256]struct{ shared, latest string }
}

// split returns the start of a value, and the rest of it as part of an earlier one.
func (s *suffixes) split(value []byte) (own []byte, shared string) {
	if len(value) < 2*minSuffix {
		return value, ""
	}
	slot := &s.seen[crc32.ChecksumIEEE(value[len(value)-minSuffix:])%uint32(len(s.seen))]
	for _, earlier := range [...]string{slot.shared, slot.latest} {
		common := 0
		for common < min(len(value), len(earlier)) && value[len(value)-1-common] == earlier[len(earlier)-1-common] {
			common++
		}
		// A short suffix must not keep a long value alive.
		if common >= max(minSuffix, len(earlier)/4) {
			slot.shared = earlier
			return value[:len(value)-common], earlier[len(earlier)-common:]
		}
	}
	slot.latest = string(value)
	return nil, slot.latest
}
