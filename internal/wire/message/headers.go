package message

import (
	"cmp"
	"iter"
	"slices"
	"strings"
)

// The headers of RFC 3261 that more than one package reads.
const (
	CallID        = "Call-ID"
	Contact       = "Contact"
	ContentLength = "Content-Length"
	ContentType   = "Content-Type"
	CSeq          = "CSeq"
	Expires       = "Expires"
	From          = "From"
	Path          = "Path"
	ServiceRoute  = "Service-Route"
	MaxForwards   = "Max-Forwards"
	ProxyRequire  = "Proxy-Require"
	Reason        = "Reason"
	RecordRoute   = "Record-Route"
	Route         = "Route"
	To            = "To"
	Via           = "Via"
)

// field is one header line.
type field struct {
	name  string // never compact
	value string // unfolded and trimmed
	// written is the line as it arrived, with its end. It is empty for one that we have made or changed.
	written string
}

func (f *field) is(name string) bool { return len(f.name) == len(name) && sameName(f.name, name) }

// lowerCase is the bit by which a letter's two cases differ.
const lowerCase = 0x20

// sameName compares names of one length in any case, and settles most by their first letter.
func sameName(a, b string) bool {
	return a == "" || a[0]|lowerCase == b[0]|lowerCase && (a == b || strings.EqualFold(a, b))
}

var compactNames = map[string]string{
	"a": "Accept-Contact", "b": "Referred-By", "c": ContentType, "d": "Request-Disposition",
	"e": "Content-Encoding", "f": From, "i": CallID, "j": "Reject-Contact", "k": "Supported",
	"l": ContentLength, "m": Contact, "n": "Identity-Info", "o": "Event", "r": "Refer-To", "s": "Subject",
	"t": To, "u": "Allow-Events", "v": Via, "x": "Session-Expires", "y": "Identity",
}

// PlainName returns the long form of a compact header name, and any other name unchanged.
func PlainName(name string) string {
	if len(name) != 1 {
		return name
	}
	return expand(name)
}

func expand(letter string) string { return cmp.Or(compactNames[strings.ToLower(letter)], letter) }

func (m *Message) index(name string) int {
	m.mustBeWhole()
	for i := range m.fields {
		if m.fields[i].is(name) {
			return i
		}
	}
	return -1
}

// Has reports whether a header is present.
func (m *Message) Has(name string) bool { return m.index(name) >= 0 }

// Get returns the whole value of a header's first line, or "".
func (m *Message) Get(name string) string {
	if i := m.index(name); i >= 0 {
		return m.fields[i].value
	}
	return ""
}

// Lines yields the whole value of each of a header's lines.
func (m *Message) Lines(name string) iter.Seq[string] {
	m.mustBeWhole()
	return func(yield func(string) bool) {
		for i := range m.fields {
			if m.fields[i].is(name) && !yield(m.fields[i].value) {
				return
			}
		}
	}
}

// Values yields a header's values, whether they are on separate lines or joined by commas.
func (m *Message) Values(name string) iter.Seq[string] {
	m.mustBeWhole()
	return func(yield func(string) bool) {
		for i := range m.fields {
			if !m.fields[i].is(name) {
				continue
			}
			for rest := m.fields[i].value; rest != ""; {
				var value string
				value, rest = cutItem(rest, ',')
				if value != "" && !yield(value) {
					return
				}
			}
		}
	}
}

// First returns a header's first value, or "".
func (m *Message) First(name string) string {
	for value := range m.Values(name) {
		return value
	}
	return ""
}

// Last returns a header's last value, or "".
func (m *Message) Last(name string) (last string) {
	for value := range m.Values(name) {
		last = value
	}
	return last
}

// HasValue reports whether one of a header's values is this one, in any case.
func (m *Message) HasValue(name, wanted string) bool {
	for value := range m.Values(name) {
		if strings.EqualFold(value, wanted) {
			return true
		}
	}
	return false
}

// Prepend adds a line above a header's others. A new header goes below the Vias, which keeps the ones
// that proxies read near the top.
func (m *Message) Prepend(name, value string) {
	at := m.index(name)
	if at < 0 {
		for at = 0; at < len(m.fields) && m.fields[at].is(Via); {
			at++
		}
	}
	m.fields = slices.Insert(m.fields, at, field{name: name, value: value})
}

// Append adds a line at the end.
func (m *Message) Append(name, value string) {
	m.fields = append(m.fields, field{name: name, value: value})
}

// Set replaces a header's first line, or adds one.
func (m *Message) Set(name, value string) {
	if i := m.index(name); i >= 0 {
		m.fields[i] = field{name: name, value: value}
	} else {
		m.Append(name, value)
	}
}

// Remove removes every line of a header.
func (m *Message) Remove(name string) {
	m.fields = slices.DeleteFunc(m.fields, func(f field) bool { return f.is(name) })
}

// ReplaceFirst replaces a header's first value. An empty value removes it.
func (m *Message) ReplaceFirst(name, value string) {
	i := m.index(name)
	if i < 0 {
		return
	}
	switch _, rest := cutItem(m.fields[i].value, ','); {
	case value == "" && rest == "":
		m.fields = slices.Delete(m.fields, i, i+1)
	case value == "" || rest == "":
		m.fields[i] = field{name: name, value: value + rest}
	default:
		m.fields[i] = field{name: name, value: value + ", " + rest}
	}
}

// Edit passes each of a header's values through a function, which returns "" to remove one. A line in
// which nothing changes keeps its bytes.
func (m *Message) Edit(name string, edit func(value string) string) {
	for i := 0; i < len(m.fields); i++ {
		if !m.fields[i].is(name) {
			continue
		}
		switch line, changed := editItems(m.fields[i].value, ",", edit); {
		case changed && line == "":
			m.fields = slices.Delete(m.fields, i, i+1)
			i--
		case changed:
			m.fields[i] = field{name: name, value: line}
		}
	}
}
