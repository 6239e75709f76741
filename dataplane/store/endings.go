package store

import "hash/crc32"

// shortestEnding is the least that is worth sharing.
const shortestEnding = 32

// endings lets values share the bytes that they end with. Subscriptions from an HSS differ in their identities,
// and then repeat the same filter criteria, which would otherwise be most of a registration's memory.
type endings struct {
	// seen holds earlier values, each in the slot that its last bytes pick.
	seen [256]string
}

// split returns the start of a value, and the rest of it as part of an earlier one.
func (e *endings) split(value []byte) (own []byte, shared string) {
	if len(value) < 2*shortestEnding {
		return value, ""
	}
	earlier := &e.seen[crc32.ChecksumIEEE(value[len(value)-shortestEnding:])%uint32(len(e.seen))]
	common := 0
	for common < min(len(value), len(*earlier)) && value[len(value)-1-common] == (*earlier)[len(*earlier)-1-common] {
		common++
	}
	// A short ending must not keep a long value alive.
	if common < max(shortestEnding, len(*earlier)/4) {
		*earlier, common = string(value), len(value)
	}
	return value[:len(value)-common], (*earlier)[len(*earlier)-common:]
}
