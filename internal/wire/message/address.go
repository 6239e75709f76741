package message

import "strings"

// Address is a view of a header value such as From, Contact or Route.
type Address struct {
	// Display is the display name as written.
	Display string
	// Text is the URI as written.
	Text   string
	URI    URI
	Params Params
}

// ParseAddress reads a name-addr or an addr-spec, with its header parameters.
func ParseAddress(value string) (address Address, valid bool) {
	valid = address.read(value)
	return address, valid
}

// read fills in a zero address.
func (a *Address) read(value string) bool {
	head, params := SplitParams(value)
	nameEnd := 0
	if strings.HasPrefix(head, `"`) {
		nameEnd = quotedLength(head)
		if nameEnd > len(head) {
			return false
		}
	}
	text, open := head, 0
	if !strings.HasPrefix(head, "<") {
		open = strings.IndexByte(head[nameEnd:], '<')
	}
	if open >= 0 {
		inside, closed := strings.CutSuffix(head[nameEnd+open+1:], ">")
		// A comma outside quotes would make two addresses of one (RFC 4475 §3.1.2.15).
		if !closed || open > 0 && contains(head[nameEnd:nameEnd+open], ',') {
			return false
		}
		a.Display, text = trim(head[:nameEnd+open]), trim(inside)
	}
	a.Text, a.Params = text, params
	return a.URI.read(text)
}

// WithURI returns the header value with another URI in it.
func (a Address) WithURI(uri string) string {
	return trim(a.Display+" <"+uri+">") + a.Params.Suffix()
}
