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
func ParseAddress(value string) (Address, bool) {
	head, params := SplitParams(value)
	address := Address{Text: head, Params: params}
	nameEnd := 0
	if strings.HasPrefix(head, `"`) {
		if nameEnd = quotedLength(head); nameEnd > len(head) {
			return Address{}, false
		}
	}
	if open := strings.IndexByte(head[nameEnd:], '<'); open >= 0 {
		inside, closed := strings.CutSuffix(head[nameEnd+open+1:], ">")
		// A comma outside quotes would make two addresses of one (RFC 4475 §3.1.2.15).
		if !closed || strings.Contains(head[nameEnd:nameEnd+open], ",") {
			return Address{}, false
		}
		address.Display, address.Text = trim(head[:nameEnd+open]), trim(inside)
	}
	var valid bool
	address.URI, valid = ParseURI(address.Text)
	return address, valid
}

// WithURI returns the header value with another URI in it.
func (a Address) WithURI(uri string) string {
	return trim(a.Display+" <"+uri+">") + a.Params.Suffix()
}
