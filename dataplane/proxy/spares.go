package proxy

import (
	"bytes"
	"math/bits"
)

// Spare buffers come in the powers of two from 512 bytes to 4 KiB.
const smallestSpareBits, spareSizes, sparesOfEachSize = 9, 4, 64

// spares are buffers for the copies that a transaction keeps only until the next response. Using one again
// finds it in the processor's cache, and leaves no garbage.
type spares [spareSizes][][]byte

func spareSize(length int) int {
	return max(bits.Len(uint(max(length-1, 0)))-smallestSpareBits, 0)
}

func (s *spares) copyOf(data []byte) []byte {
	size := spareSize(len(data))
	if size >= spareSizes {
		return bytes.Clone(data)
	}
	last := len(s[size]) - 1
	if last < 0 {
		return append(make([]byte, 0, 1<<(smallestSpareBits+size)), data...)
	}
	buffer := s[size][last]
	s[size][last], s[size] = nil, s[size][:last]
	return append(buffer[:0], data...)
}

// release takes a buffer from its only holder.
func (s *spares) release(buffer *[]byte) {
	if size := spareSize(cap(*buffer)); size < spareSizes && cap(*buffer) == 1<<(smallestSpareBits+size) && len(s[size]) < sparesOfEachSize {
		s[size] = append(s[size], *buffer)
	}
	*buffer = nil
}
