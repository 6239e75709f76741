package message

import "math"

// A proxy checks only what it must read in order to forward (RFC 3261 §16.3).

// checkedHeaders are those that every message is checked for, found in one pass.
type checkedHeaders struct{ via, from, to, callID, cseq, maxForwards, contentLength tally }

type tally struct {
	first string
	lines int
}

func (t *tally) count(f *field, name string) {
	if !f.is(name) {
		return
	}
	t.lines++
	if t.lines == 1 {
		t.first = f.value
	}
}

func (m *Message) checkedHeaders() (v checkedHeaders) {
	for i := range m.fields {
		switch f := &m.fields[i]; len(f.name) {
		case len(To):
			v.to.count(f, To)
		case len(Via):
			v.via.count(f, Via)
		case len(From):
			v.from.count(f, From)
			v.cseq.count(f, CSeq)
		case len(CallID):
			v.callID.count(f, CallID)
		case len(MaxForwards):
			v.maxForwards.count(f, MaxForwards)
		case len(ContentLength):
			v.contentLength.count(f, ContentLength)
		}
	}
	return v
}

// repeated names a header that may have only one line and has more, or is "".
func (v *checkedHeaders) repeated() string {
	for i, header := range [...]*tally{&v.from, &v.to, &v.callID, &v.cseq, &v.maxForwards, &v.contentLength} {
		if header.lines > 1 {
			return [...]string{From, To, CallID, CSeq, MaxForwards, ContentLength}[i]
		}
	}
	return ""
}

// readIdentity reads the headers that place a message in its transaction and dialog.
func (m *Message) readIdentity(checked *checkedHeaders) *Fault {
	var from, to Address
	fromValid, toValid := from.read(checked.from.first), to.read(checked.to.first)
	m.CallID, m.FromTag, m.ToTag = checked.callID.first, from.Params.Get("tag"), to.Params.Get("tag")
	cseq := checked.cseq.first
	gap := max(indexSpace(cseq), 0)
	sequence, isNumber := readDecimal(cseq[:gap], math.MaxUint32)
	method := methodNamed(trim(cseq[gap:]))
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
	case !isNumber:
		return badRequest("Missing or Malformed CSeq")
	case method != m.Method:
		return badRequest("CSeq Names Another Method")
	}
	return nil
}

func (m *Message) validate(checked *checkedHeaders) *Fault {
	if name := checked.repeated(); name != "" {
		return badRequest("Repeated " + name)
	}
	if !m.readTopVia(checked.via.first) {
		return badRequest("Missing or Malformed Via")
	}
	if m.IsRequest() {
		return m.validateRequest(checked)
	}
	return nil
}

func (m *Message) readTopVia(line string) bool {
	first, _ := cutItem(line, ',')
	top, valid := ParseVia(first)
	for name := range top.Params.All() {
		valid = valid && tokenAlphabet.spells(name)
	}
	if valid {
		m.pooled.viaLine, m.pooled.top = line, top
	}
	return valid
}

// maxAddress bounds what each role reads many times over.
const maxAddress = 4096

func (m *Message) validateRequest(checked *checkedHeaders) *Fault {
	if len(m.URI) > maxAddress {
		return &Fault{414, "Request-URI Too Long"}
	}
	if max(len(checked.from.first), len(checked.to.first)) > maxAddress {
		return &Fault{513, "From or To Is Too Long"}
	}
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
			if route := (Address{}); !route.read(value) || route.URI.Host == "" {
				return badRequest("Malformed Route")
			}
		}
	}
	return nil
}

// HopsLeft returns Max-Forwards. Where that is absent, it returns what leaves the usual 70 after this hop.
func (m *Message) HopsLeft() (hops int, valid bool) {
	i := m.index(MaxForwards)
	if i < 0 {
		return 71, true
	}
	value, valid := readDecimal(m.fields[i].value, math.MaxUint8)
	return int(value), valid
}
