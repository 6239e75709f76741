// Package message reads, edits and writes SIP messages. Whatever is not edited is written back byte for byte.
package message

import (
	"slices"
	"strconv"
)

// The methods that a proxy treats specially.
const (
	Invite    = "INVITE"
	Ack       = "ACK"
	Cancel    = "CANCEL"
	Bye       = "BYE"
	Options   = "OPTIONS"
	Notify    = "NOTIFY"
	Refer     = "REFER"
	Register  = "REGISTER"
	Subscribe = "SUBSCRIBE"
)

// Message is a request or a response.
type Message struct {
	// Method is a request's, or that of the request which a response answers.
	Method string
	// URI is the Request-URI as written.
	URI string
	// Status is zero in a request.
	Status int
	Reason string

	// These are read once, by Parse. Changing them does not change the headers.
	CallID         string
	Sequence       uint32
	FromTag, ToTag string

	fields []field
	// pooled is nil unless the message has borrowed one.
	pooled *headerBuffer
	// kept means that Release does nothing, and released that it has been done.
	kept, released bool
	// Body is shared between clones, so it is replaced and never changed in place.
	Body []byte
}

// NewRequest builds a request, less its Via.
func NewRequest(method, uri, from, to, callID string, sequence uint32) *Message {
	request := &Message{Method: method, URI: uri, CallID: callID, Sequence: sequence}
	request.Append(MaxForwards, "70")
	request.Append(From, from)
	request.Append(To, to)
	request.Append(CallID, callID)
	request.Append(CSeq, strconv.FormatUint(uint64(sequence), 10)+" "+method)
	return request
}

// IsRequest reports whether the message is a request.
func (m *Message) IsRequest() bool { return m.Status == 0 }

// Clone returns a copy whose headers can be edited on their own.
func (m *Message) Clone() *Message {
	return m.CloneInto(newPooled())
}

// CloneInto is Clone that overwrites another message, and uses its memory.
func (m *Message) CloneInto(clone *Message) *Message {
	m.mustBeWhole()
	fields, own := append(clone.fields[:0], m.fields...), clone.pooled //nolint:gocritic // they go back into the clone
	*clone = *m
	clone.fields, clone.pooled, clone.kept = fields, own, false
	return clone
}

// AppendTo appends the message's wire form to a buffer.
func (m *Message) AppendTo(buffer []byte) []byte {
	m.mustBeWhole()
	if m.IsRequest() {
		buffer = appendAll(buffer, m.Method, " ", m.URI, " SIP/2.0\r\n")
	} else {
		buffer = strconv.AppendInt(append(buffer, "SIP/2.0 "...), int64(m.Status), 10)
		buffer = appendAll(buffer, " ", m.Reason, "\r\n")
	}
	for i := range m.fields {
		if f := &m.fields[i]; f.written != "" {
			buffer = append(buffer, f.written...)
		} else {
			buffer = appendAll(buffer, f.name, ": ", f.value, "\r\n")
		}
	}
	// A datagram may come without a length, and leave on a stream.
	if !m.Has(ContentLength) {
		buffer = strconv.AppendInt(append(buffer, "Content-Length: "...), int64(len(m.Body)), 10)
		buffer = append(buffer, "\r\n"...)
	}
	return append(append(buffer, "\r\n"...), m.Body...)
}

// String returns the wire form.
func (m *Message) String() string { return string(m.AppendTo(nil)) }

// Response builds a response to a request (RFC 3261 §8.2.6). The tag goes on To unless that has one.
func (m *Message) Response(status int, reason, tag string) *Message {
	return m.ResponseInto(&Message{}, status, reason, tag)
}

// ResponseInto is Response that overwrites another message, and uses its memory.
func (m *Message) ResponseInto(response *Message, status int, reason, tag string) *Message {
	m.deriveInto(response, Via, From, To, CallID, CSeq)
	response.URI, response.Status, response.Reason = "", status, reason
	if to := m.Get(To); tag != "" && m.ToTag == "" && to != "" {
		response.ToTag = tag
		response.Set(To, to+";tag="+tag)
	}
	if stamp := m.Get("Timestamp"); status == 100 && stamp != "" {
		response.Append("Timestamp", stamp)
	}
	return response
}

// Outline returns as little of a request as Companion needs.
func (m *Message) Outline() *Message {
	outline := &Message{}
	m.deriveInto(outline, Route, From, To, CallID)
	outline.fields = slices.Insert(outline.fields, 0, field{name: Via, value: m.First(Via)})
	return outline
}

// Companion builds the CANCEL or ACK that shares an INVITE's transaction (RFC 3261 §9.1, §17.1.1.3).
func (m *Message) Companion(method string) *Message {
	request := m.Outline()
	request.Method = method
	request.Append(CSeq, strconv.FormatUint(uint64(m.Sequence), 10)+" "+method)
	request.Append(MaxForwards, "70")
	return request
}

// deriveInto copies the message with no body and only the named headers.
func (m *Message) deriveInto(derived *Message, names ...string) {
	m.mustBeWhole()
	fields, own := slices.Grow(derived.fields[:0], len(names)+2), derived.pooled
	*derived = *m
	for i := range m.fields {
		for _, name := range names {
			if m.fields[i].is(name) {
				fields = append(fields, m.fields[i])
			}
		}
	}
	derived.Body, derived.fields, derived.pooled = nil, fields, own
}

func appendAll(buffer []byte, parts ...string) []byte {
	for _, part := range parts {
		buffer = append(buffer, part...)
	}
	return buffer
}
