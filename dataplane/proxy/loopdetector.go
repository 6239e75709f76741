package proxy

import (
	"hash/maphash"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// loopDetector tells a loop from a spiral (RFC 5393 §4.2).
type loopDetector struct {
	// seed keeps other proxies from having the same marks.
	seed maphash.Seed
	// headers are those that decide a request's route.
	headers []string
	buffer  []byte
}

// mark sums up what decides a request's route. It goes in our branch, so finding it in a Via means that this very request
// has been here.
func (d *loopDetector) mark(request *message.Message, fromUserAgent bool) string {
	// A user agent may write the very Route set that its first hop then gives its request.
	sum := strconv.AppendUint(strconv.AppendBool(d.buffer[:0], fromUserAgent), uint64(request.Sequence), 10)
	for _, part := range [...]string{request.URI, request.CallID, request.FromTag, request.ToTag} {
		sum = append(append(sum, part...), '\n')
	}
	for _, name := range d.headers {
		for value := range request.Values(name) {
			sum = append(append(sum, value...), '\n')
		}
	}
	d.buffer = sum
	return string(strconv.AppendUint(append(make([]byte, 0, 16), '.'), maphash.Bytes(d.seed, sum)|1<<63, 32))
}

func hasLooped(request *message.Message, mark string) bool {
	for line := range request.Lines(message.Via) {
		if strings.Contains(line, mark) {
			return true
		}
	}
	return false
}
