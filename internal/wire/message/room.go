package message

import "sync"

// roomFields is enough for most messages with what a proxy adds.
const roomFields = 24

// room is where a message lists its headers. Using one again leaves no garbage, and finds it in the
// processor's cache.
type room struct {
	fields [roomFields]field
	// top is the first Via, which Parse has read in viaLine.
	top     Hop
	viaLine string
}

var rooms = sync.Pool{New: func() any { return new(room) }}

// inRoom returns an empty message that has borrowed a room.
func inRoom() *Message {
	r, _ := rooms.Get().(*room)
	return &Message{room: r, fields: r.fields[:0]}
}

// Release gives up a message's headers, so that another can use their memory. It is optional. Reading them afterwards
// panics. Clones, the body, and text that was read from it stay as they are.
func (m *Message) Release() {
	if m.kept {
		return
	}
	if m.room != nil {
		clear(m.room.fields[:min(len(m.fields), roomFields)])
		m.room.top, m.room.viaLine = Hop{}, ""
		rooms.Put(m.room)
	}
	m.fields, m.room, m.released = nil, nil, true
}

// Keep makes Release do nothing, for a message that is needed after its owner has finished with it.
func (m *Message) Keep() { m.kept = true }

// mustBeWhole makes a use after Release fail its call, which would otherwise be routed as if it had no headers.
func (m *Message) mustBeWhole() {
	if m.released {
		panic("a message was used after it was released")
	}
}
