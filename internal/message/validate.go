package message

import (
	"strconv"
	"strings"
)

// A proxy checks only what it must read in order to forward (RFC 3261 §16.3).

// readIdentity reads the headers that place a message in its transaction and dialog.
func (m *Message) readIdentity() *Fault {
	from, fromValid := ParseAddress(m.Get(From))
	to, toValid := ParseAddress(m.Get(To))
	m.CallID, m.FromTag, m.ToTag = m.Get(CallID), from.Params.Get("tag"), to.Params.Get("tag")
	cseq := m.Get(CSeq)
	gap := max(strings.IndexAny(cseq, " \t"), 0)
	sequence, err := strconv.ParseUint(cseq[:gap], 10, 32)
	method := trim(cseq[gap:])
	m.Sequence = uint32(sequence)
	if !m.IsRequest() {
		m.Method = method
	}
	switch {
	case !fromValid:
		return badRequest("Missing or Malformed From")
	case !toValid:
		return badRequest("Missing or Malformed To")
	case m.CallID == "":
		return badRequest("Missing Call-ID")
	case err != nil:
		return badRequest("Missing or Malformed CSeq")
	case method != m.Method:
		return badRequest("CSeq Names Another Method")
	}
	return nil
}

var singleHeaders = [...]string{From, To, CallID, CSeq, MaxForwards, ContentLength}

func (m *Message) validate() *Fault {
	for _, name := range singleHeaders {
		lines := 0
		for range m.Lines(name) {
			lines++
		}
		if lines > 1 {
			return badRequest("Repeated " + name)
		}
	}
	if !m.hasSoundTopVia() {
		return badRequest("Missing or Malformed Via")
	}
	if m.IsRequest() {
		return m.validateRequest()
	}
	return nil
}

func (m *Message) hasSoundTopVia() bool {
	first, _ := cutItem(m.Get(Via), ',')
	top, valid := ParseVia(first)
	for name := range top.Params.All() {
		valid = valid && tokenAlphabet.spells(name)
	}
	return valid
}

func (m *Message) validateRequest() *Fault {
	if uri, valid := ParseURI(m.URI); !valid || uri.HasHeaders {
		return badRequest("Malformed Request-URI")
	}
	if _, valid := m.HopsLeft(); !valid {
		return badRequest("Malformed Max-Forwards")
	}
	for line := range m.Lines(Route) {
		for rest, more := line, true; more; more = rest != "" {
			var value string
			value, rest = cutItem(rest, ',')
			if route, valid := ParseAddress(value); !valid || route.URI.Host == "" {
				return badRequest("Malformed Route")
			}
		}
	}
	return nil
}

// HopsLeft returns Max-Forwards. Where that is absent, it returns what leaves the usual 70 after this hop.
func (m *Message) HopsLeft() (hops int, valid bool) {
	if !m.Has(MaxForwards) {
		return 71, true
	}
	value, err := strconv.ParseUint(m.Get(MaxForwards), 10, 8)
	return int(value), err == nil
}
