package message

import "sync"

// pooledFields is enough for most messages with what a proxy adds.
const pooledFields = 24

// headerBuffer is where a message lists its headers. Using one again leaves no garbage, and finds it in the
// processor's cache.
type headerBuffer struct {
	fields [pooledFields]field
	// top is the first Via, which Parse has read in viaLine.
	top     Hop
	viaLine string
}

var headerPool = sync.Pool{New: func() any { return new(headerBuffer) }}

// newPooled returns an empty message that has borrowed a headerBuffer.
func newPooled() *Message {
	buffer, _ := headerPool.Get().(*headerBuffer)
	return &Message{pooled: buffer, fields: buffer.fields[:0]}
}

// Release gives up a message's headers, so that another can use their memory. It is optional. Reading them afterwards
// panics. Clones, the body, and text that was read from it stay as they are.
func (m *Message) Release() {
	if m.kept {
		return
	}
	if m.pooled != nil {
		clear(m.pooled.fields[:min(len(m.fields), pooledFields)])
		m.pooled.top, m.pooled.viaLine = Hop{}, ""
		headerPool.Put(m.pooled)
	}
	m.fields, m.pooled, m.released = nil, nil, true
}

// Keep makes Release do nothing, for a message that is needed after its owner has finished with it.
func (m *Message) Keep() { m.kept = true }

// mustBeWhole makes a use after Release fail its call, which would otherwise be routed as if it had no headers.
func (m *Message) mustBeWhole() {
	if m.released {
		panic("a message was used after it was released")
	}
}
