package message

import (
	"iter"
	"strings"
)

// The headers of authentication.
const (
	Authorization   = "Authorization"
	WWWAuthenticate = "WWW-Authenticate"
)

// AuthParams yields the parameters of a Digest challenge or of Digest credentials. Names are in lower case,
// and values have lost their quotes.
func AuthParams(line string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		scheme, rest, _ := strings.Cut(line, " ")
		for rest != "" && strings.EqualFold(scheme, "Digest") {
			var item string
			item, rest = cutItem(rest, ',')
			name, value, _ := strings.Cut(item, "=")
			if !yield(strings.ToLower(trim(name)), Unquote(trim(value))) {
				return
			}
		}
	}
}

// RemoveAuthParams takes parameters out of every line of a header of authentication.
func (m *Message) RemoveAuthParams(header string, names ...string) {
	for i := range m.fields {
		if f := &m.fields[i]; f.is(header) {
			scheme, list, _ := strings.Cut(f.value, " ")
			kept, changed := editItems(list, ", ", func(item string) string { return string(Params(item).Without(names...)) })
			if changed {
				*f = field{name: header, value: scheme + " " + kept}
			}
		}
	}
}

// Unquote returns the text of a quoted string, and anything else as it is.
func Unquote(value string) string {
	if !strings.HasPrefix(value, `"`) || quotedLength(value) != len(value) {
		return value
	}
	return strings.NewReplacer(`\\`, `\`, `\"`, `"`).Replace(value[1 : len(value)-1])
}
