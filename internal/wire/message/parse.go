package message

import (
	"bytes"
	"cmp"
	"strings"
)

// Limits on one message, far above real use.
const (
	MaxSize    = 65535
	MaxHeaders = 256
	// maxMarks bounds the values and parameters in the headers, which cost far more than their few bytes.
	maxMarks = 4096
)

// Weight is how many ordinary messages one of this size can cost as much as.
func Weight(size int) int { return 1 + size/2048 }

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
	for len(data) > 0 && (data[0] == '\r' || data[0] == '\n') {
		data = data[1:]
	}
	head := data[:headBound(data)]
	startLine, lines, _ := strings.Cut(string(head), crlf)
	m := newPooled()
	startFault := m.readStartLine(startLine)
	rest, fieldFault := m.readFields(lines)
	var body []byte
	if strings.HasPrefix(rest, crlf) {
		body = data[len(head)-len(rest)+len(crlf):]
	} else {
		fieldFault = cmp.Or(fieldFault, malformedHeader)
	}
	if hasTooManyMarks(lines[:len(lines)-len(rest)]) {
		fieldFault = cmp.Or(fieldFault, &Fault{513, "Too Many Values and Parameters"})
	}
	checked := m.checkedHeaders()
	if fault := cmp.Or(startFault, fieldFault, m.readIdentity(&checked), m.readBody(&checked, body)); fault != nil {
		return m, fault
	}
	return m, m.validate(&checked)
}

const crlf = "\r\n"

var (
	malformedHeader = badRequest("Malformed Header")
	tooManyHeaders  = &Fault{513, "Too Many Headers"}
)

func hasTooManyMarks(lines string) bool {
	return len(lines) > maxMarks &&
		strings.Count(lines, ",")+strings.Count(lines, ";")+strings.Count(lines, "<")+strings.Count(lines, `"`) > maxMarks
}

// headBound returns a length that covers the headers and their blank line. Most messages end there, and are spared
// the search.
func headBound(data []byte) int {
	if !bytes.HasSuffix(data, endOfHeaders) {
		if end := bytes.Index(data, endOfHeaders); end >= 0 {
			return end + len(endOfHeaders)
		}
	}
	return len(data)
}

func (m *Message) readStartLine(line string) *Fault {
	first, rest, _ := cut(line, ' ')
	second, third, _ := cut(rest, ' ')
	if len(first) > 4 && first[3] == '/' && sameName(first[:3], "SIP") {
		status, isNumber := readDecimal(second, 699)
		if !isNumber || len(second) != 3 || status < 100 || first[4:] != "2.0" || contains(third, '\r') || contains(third, '\n') {
			m.Status = -1 // not a request, so that nobody answers it
			return badRequest("Malformed Status Line")
		}
		m.Status, m.Reason = int(status), third
		return nil
	}
	m.Method, m.URI = methodNamed(first), second
	switch version, isSIP := strings.CutPrefix(strings.ToUpper(third), "SIP/"); {
	case !tokenAlphabet.spells(first) || !isSIP || !tokenAlphabet.spells(version):
		return badRequest("Malformed Request Line")
	case version != "2.0":
		return &Fault{505, "Version Not Supported"}
	}
	return nil
}

// methodNamed spares a transaction that remembers its method from keeping all the headers alive.
func methodNamed(name string) string {
	switch name {
	case Invite:
		return Invite
	case Ack:
		return Ack
	case Bye:
		return Bye
	default:
		return name
	}
}

// readFields reads the header lines, and leaves out those that are malformed. The rest starts at the blank line,
// unless there are too many to go on.
func (m *Message) readFields(lines string) (rest string, fault *Fault) {
	for allowed := MaxHeaders; lines != "" && !strings.HasPrefix(lines, crlf); {
		f, length, valid := readField(lines, &allowed)
		if allowed < 0 {
			return lines, tooManyHeaders
		}
		lines = lines[length:]
		if valid {
			m.fields = append(m.fields, f)
		} else {
			fault = malformedHeader
		}
	}
	return lines, fault
}

// readField reads one header with its continuation lines, and takes each from those allowed.
func readField(lines string, allowed *int) (f field, length int, valid bool) {
	folded := false
	for valid = true; ; folded = true {
		// A bare carriage return or line feed would start a new header in a more lenient neighbour.
		rest := lines[length:]
		end := strings.IndexByte(rest, '\n')
		*allowed--
		if end < 0 || *allowed < 0 {
			return field{}, len(lines), false
		}
		valid = valid && end > 0 && strings.IndexByte(rest[:end], '\r') == end-1
		bare := end == 0 || rest[end-1] != '\r'
		length += end + 1
		if length == len(lines) || !bare && !isSpace(lines[length]) {
			break
		}
	}
	line := strings.TrimSuffix(lines[:length], crlf)
	if folded {
		line = unfold(line)
	}
	name := line[:tokenAlphabet.span(line)]
	value, hasColon := strings.CutPrefix(trim(line[len(name):]), ":")
	if !hasColon {
		return field{}, length, false
	}
	return field{PlainName(name), trim(value), lines[:length]}, length, valid && name != "" && !isSpace(lines[0])
}

func unfold(line string) string {
	parts := strings.Split(line, crlf)
	for i, part := range parts {
		parts[i] = trim(part)
	}
	return strings.Join(parts, " ")
}

// readBody takes as many bytes as Content-Length says, or all of a datagram's (RFC 3261 §18.3).
func (m *Message) readBody(checked *checkedHeaders, rest []byte) *Fault {
	if declared := checked.contentLength; declared.lines > 0 {
		length, fits := readDecimal(declared.first, uint64(len(rest)))
		if !fits {
			return badRequest("Wrong Content-Length")
		}
		rest = rest[:length]
	}
	if len(rest) > 0 {
		m.Body = bytes.Clone(rest)
	}
	return nil
}
