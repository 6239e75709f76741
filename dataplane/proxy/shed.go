package proxy

import (
	"bytes"
	"hash/maphash"
	"strconv"
	"sync/atomic"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// shed spreads the senders' return over some seconds, so that they do not all come back at once.
func (c *Core) shed(in arrival, key serverKey, why Refusal) {
	c.refuse(in, why)
	if in.Method == message.Ack {
		return
	}
	response := in.ResponseInto(&c.draft, 503, "Service Unavailable", key.tag())
	response.Append("Retry-After", strconv.Itoa(1+int(key[len(key)-1]%4)))
	if in.Method == message.Invite && in.ToTag == "" {
		c.expectAck(response.ToTag)
	}
	c.send(in.link, c.encode(response))
}

// shedTags holds hashes of the To tags of the INVITEs that were shed lately, so that their ACKs need not be parsed.
// Each is good for one ACK. If that was one that a transaction needed, its response is repeated, and so is the ACK.
type shedTags [4096]atomic.Uint64

func (t *shedTags) slot(hash uint64) *atomic.Uint64 { return &t[hash%uint64(len(t))] }

func (c *Core) expectAck(tag string) {
	if c.shedTags.Load() == nil {
		c.shedTags.Store(new(shedTags))
	}
	hash := maphash.String(c.seed, tag)
	c.shedTags.Load().slot(hash).Store(hash)
}

// acknowledgesShedding needs no event. An ACK that it misses is recognised once it has been parsed.
func (c *Core) acknowledgesShedding(data []byte) bool {
	tags := c.shedTags.Load()
	if tags == nil || !bytes.HasPrefix(data, []byte("ACK ")) {
		return false
	}
	for range 2 { // From and To, in either order
		_, data, _ = bytes.Cut(data, []byte(";tag="))
		tag, _, _ := bytes.Cut(data, []byte("\r"))
		if hash := maphash.Bytes(c.seed, tag); tags.slot(hash).CompareAndSwap(hash, 0) {
			return true
		}
	}
	return false
}
