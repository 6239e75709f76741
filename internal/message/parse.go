package message

import (
	"bytes"
	"cmp"
	"strconv"
	"strings"
)

// Limits on one message, far above real use.
const (
	MaxSize    = 65535
	MaxHeaders = 256
)

// Fault says what is wrong with a message. It never quotes the message, so it is safe to send and to log.
type Fault struct {
	Status int
	Reason string
}

func badRequest(reason string) *Fault { return &Fault{400, reason} }

// Parse reads one message, and keeps no reference to the data. With a fault it still returns what it
// could read, which is often enough to answer. Its strings share one copy of the headers, so whoever keeps
// one for long should clone it.
func Parse(data []byte) (*Message, *Fault) {
	data = bytes.TrimLeft(data, crlf)
	head, body, complete := cutHead(data)
	startLine, lines, _ := strings.Cut(string(head), crlf)
	m := &Message{}
	startFault, fieldFault := m.readStartLine(startLine), m.readFields(lines)
	if !complete {
		fieldFault = malformedHeader
	}
	if fault := cmp.Or(startFault, fieldFault, m.readIdentity(), m.readBody(body)); fault != nil {
		return m, fault
	}
	return m, m.validate()
}

const crlf = "\r\n"

var malformedHeader = badRequest("Malformed Header")

// cutHead splits at the blank line. The head keeps its last line's end.
func cutHead(data []byte) (head, body []byte, found bool) {
	end := bytes.Index(data, endOfHeaders)
	if end < 0 {
		return data, nil, false
	}
	return data[:end+len(crlf)], data[end+len(endOfHeaders):], true
}

func (m *Message) readStartLine(line string) *Fault {
	first, rest, _ := strings.Cut(line, " ")
	second, third, _ := strings.Cut(rest, " ")
	if len(first) > 4 && strings.EqualFold(first[:4], "SIP/") {
		status, err := strconv.Atoi(second)
		if err != nil || len(second) != 3 || status < 100 || status > 699 || first[4:] != "2.0" || strings.ContainsAny(third, "\r\n") {
			m.Status = -1 // not a request, so that nobody answers it
			return badRequest("Malformed Status Line")
		}
		m.Status, m.Reason = status, third
		return nil
	}
	m.Method, m.URI = first, second
	switch version, isSIP := strings.CutPrefix(strings.ToUpper(third), "SIP/"); {
	case !tokenAlphabet.spells(first) || !isSIP || !tokenAlphabet.spells(version):
		return badRequest("Malformed Request Line")
	case version != "2.0":
		return &Fault{505, "Version Not Supported"}
	}
	return nil
}

// readFields reads the header lines, and leaves out those that are malformed.
func (m *Message) readFields(lines string) (fault *Fault) {
	m.fields = make([]field, 0, min(strings.Count(lines, "\n"), MaxHeaders))
	for lines != "" {
		if len(m.fields) == MaxHeaders {
			return &Fault{513, "Too Many Headers"}
		}
		var f field
		var valid bool
		if f, lines, valid = cutField(lines); valid {
			m.fields = append(m.fields, f)
		} else {
			fault = malformedHeader
		}
	}
	return fault
}

// cutField reads one header with its continuation lines.
func cutField(lines string) (f field, rest string, valid bool) {
	folded := false
	valid, rest = true, lines
	for {
		// A bare carriage return or line feed would start a new header in a more lenient neighbour.
		end := strings.IndexByte(rest, '\n')
		if end < 0 {
			return field{}, "", false
		}
		valid = valid && end > 0 && strings.IndexByte(rest[:end], '\r') == end-1
		bare := end == 0 || rest[end-1] != '\r'
		if rest = rest[end+1:]; rest == "" || !bare && !isSpace(rest[0]) {
			break
		}
		folded = true
	}
	line := strings.TrimSuffix(lines[:len(lines)-len(rest)], crlf)
	plain := line
	if folded {
		plain = unfold(line)
	}
	name, value, hasColon := strings.Cut(plain, ":")
	f = field{name: PlainName(trim(name)), value: trim(value)}
	if folded || f.name != name || len(value) != len(f.value)+1 || value[0] != ' ' {
		f.written = line
	}
	return f, rest, valid && hasColon && !isSpace(line[0]) && tokenAlphabet.spells(f.name)
}

func unfold(line string) string {
	parts := strings.Split(line, crlf)
	for i, part := range parts {
		parts[i] = trim(part)
	}
	return strings.Join(parts, " ")
}

// readBody takes as many bytes as Content-Length says, or all of a datagram's (RFC 3261 §18.3).
func (m *Message) readBody(rest []byte) *Fault {
	if m.Has(ContentLength) {
		length, err := strconv.ParseUint(m.Get(ContentLength), 10, 31)
		if err != nil || int(length) > len(rest) {
			return badRequest("Wrong Content-Length")
		}
		rest = rest[:length]
	}
	if len(rest) > 0 {
		m.Body = bytes.Clone(rest)
	}
	return nil
}
