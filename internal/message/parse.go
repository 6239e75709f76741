package message

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"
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

// With no typed headers, sipgo only splits and unfolds lines. Its typed ones would rewrite quoted
// parameters and drop display names.
var parser = sip.NewParser(sip.WithHeadersParsers(map[string]sip.HeaderParser{}))

// Parse reads one message, and keeps no reference to the data. With a fault it still returns what it
// could read, which is often enough to answer.
func Parse(data []byte) (*Message, *Fault) {
	data = bytes.TrimLeft(data, "\r\n")
	startLine, afterStart, _ := bytes.Cut(data, crlf)
	m := &Message{}
	startFault := m.readStartLine(string(startLine))
	rest, fieldFault := m.readFields(data, afterStart)
	for _, fault := range [...]*Fault{startFault, fieldFault, m.readIdentity(), m.readBody(rest)} {
		if fault != nil {
			return m, fault
		}
	}
	return m, m.validate()
}

var crlf = []byte("\r\n")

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

// readFields reads the header lines, and returns what follows them.
func (m *Message) readFields(data, lines []byte) ([]byte, *Fault) {
	parsed, _, err := parser.ParseHeaders(data, false)
	if parsed == nil {
		// sipgo refused the start line, which is ours to judge. The headers are needed either way.
		parsed, _, err = parser.ParseHeaders(append([]byte("SIP/2.0 200 OK\r\n"), lines...), false)
	}
	var headers []sip.Header
	switch parsed := parsed.(type) {
	case *sip.Request:
		headers = parsed.Headers()
	case *sip.Response:
		headers = parsed.Headers()
	}
	var fault *Fault
	if err != nil {
		fault = badRequest("Malformed Header")
	} else if len(headers) > MaxHeaders {
		headers, fault = headers[:MaxHeaders], &Fault{513, "Too Many Headers"}
	}
	m.fields = make([]field, 0, len(headers)+spareFields)
	for _, header := range headers {
		var line []byte
		line, lines = cutField(lines)
		f := field{name: PlainName(header.Name()), value: header.Value()}
		if !f.isWrittenAs(line) {
			f.written = string(line)
		}
		// A bare line feed would start a new header in a more lenient neighbour.
		if !tokenAlphabet.spells(f.name) || strings.Contains(f.value, "\n") ||
			strings.Count(f.written, "\n") != strings.Count(f.written, "\r\n") {
			fault = badRequest("Malformed Header")
			continue
		}
		m.fields = append(m.fields, f)
	}
	return bytes.TrimPrefix(lines, crlf), fault
}

// cutField splits off one header line with its continuations.
func cutField(lines []byte) (line, rest []byte) {
	for end := 0; ; end += len(crlf) {
		next := bytes.IndexByte(lines[end:], '\r')
		if end += next; next < 0 || end+len(crlf) > len(lines) {
			return lines, nil
		}
		if rest = lines[end+len(crlf):]; len(rest) == 0 || !isSpace(rest[0]) {
			return lines[:end], rest
		}
	}
}

func (f *field) isWrittenAs(line []byte) bool {
	n := len(f.name)
	return len(line) == n+2+len(f.value) && string(line[:n]) == f.name && string(line[n:n+2]) == ": " &&
		string(line[n+2:]) == f.value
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
