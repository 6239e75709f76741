package proxy

import (
	"bytes"
	"hash/maphash"
	"sync/atomic"
)

// shedTags holds hashes of the To tags of the INVITEs that were shed lately, so that their ACKs need not be parsed.
// Each is good for one ACK. If that was one that a transaction needed, its response is repeated, and so is the ACK.
type shedTags [4096]atomic.Uint64

func (t *shedTags) slot(hash uint64) *atomic.Uint64 { return &t[hash%uint64(len(t))] }

func (l *limiter) expectAck(tag string) {
	if l.shedTags.Load() == nil {
		l.shedTags.Store(new(shedTags))
	}
	hash := maphash.String(l.seed, tag)
	l.shedTags.Load().slot(hash).Store(hash)
}

// acknowledgesShedding needs no event. An ACK that it misses is recognised once it has been parsed.
func (l *limiter) acknowledgesShedding(data []byte) bool {
	tags := l.shedTags.Load()
	if tags == nil || !bytes.HasPrefix(data, []byte("ACK ")) {
		return false
	}
	for range 2 { // From and To, in either order
		_, data, _ = bytes.Cut(data, []byte(";tag="))
		tag, _, _ := bytes.Cut(data, []byte("\r"))
		if hash := maphash.Bytes(l.seed, tag); tags.slot(hash).CompareAndSwap(hash, 0) {
			return true
		}
	}
	return false
}
