package message

import (
	"iter"
	"strings"
)

// cut is strings.Cut for one byte, which saves two calls for each of a message's many parts.
func cut(text string, separator byte) (before, after string, found bool) {
	if i := strings.IndexByte(text, separator); i >= 0 {
		return text[:i], text[i+1:], true
	}
	return text, "", false
}

func contains(text string, c byte) bool { return strings.IndexByte(text, c) >= 0 }

func indexSpace(text string) int {
	for i := range len(text) {
		if isSpace(text[i]) {
			return i
		}
	}
	return -1
}

// readDecimal reads digits that spell no more than a limit, which must be far below the largest number.
func readDecimal(digits string, limit uint64) (value uint64, valid bool) {
	for i := range len(digits) {
		digit := digits[i] - '0'
		value = 10*value + uint64(digit)
		if digit > 9 || value > limit {
			return 0, false
		}
	}
	return value, digits != ""
}

// cutItem splits at the first separator that is outside quotes and angle brackets, and trims both parts.
func cutItem(list string, separator byte) (item, rest string) {
	from := 0
	if list != "" && list[0] == '<' {
		from = bracketedLength(list)
	}
	if from == len(list) || list[from] != separator && !contains(list[from:], separator) {
		return trim(list), ""
	}
	for i := from; i < len(list); i++ {
		if !punctuation[list[i]] {
			continue
		}
		switch list[i] {
		case separator:
			return trim(list[:i]), trim(list[i+1:])
		case '"':
			i += quotedLength(list[i:]) - 1
		case '<':
			i += bracketedLength(list[i:]) - 1
		}
	}
	return trim(list), ""
}

// punctuation has the separators of lists, and what hides them.
var punctuation = alphabet{',': true, ';': true, '"': true, '<': true}

// bracketedLength returns the length of the brackets that start the text, or 1 if they are not closed before the next
// open. Looking further would search the rest of a list for each of its items.
func bracketedLength(text string) int {
	inside, _, _ := cut(text[1:], '<')
	return 2 + strings.IndexByte(inside, '>')
}

// quotedLength returns the length of the quoted string that starts the text. When that is never closed,
// the result is beyond the text's end.
func quotedLength(text string) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(text) + 1
}

func editItems(list, separator string, edit func(string) string) (edited string, changed bool) {
	kept := make([]string, 0, 4)
	for rest := list; rest != ""; {
		var item string
		item, rest = cutItem(rest, separator[0])
		if item == "" {
			continue
		}
		replacement := edit(item)
		changed = changed || replacement != item
		if replacement != "" {
			kept = append(kept, replacement)
		}
	}
	if !changed {
		return list, false
	}
	return strings.Join(kept, separator), true
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

func trim(text string) string {
	for text != "" && isSpace(text[0]) {
		text = text[1:]
	}
	for text != "" && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

// alphabet is a set of bytes.
type alphabet [256]bool

func alphanumericsAnd(others string) (set alphabet) {
	for _, c := range []byte("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789" + others) {
		set[c] = true
	}
	return set
}

// span returns the length of a text's start that has only this alphabet's bytes.
func (a *alphabet) span(text string) (length int) {
	for length < len(text) && a[text[length]] {
		length++
	}
	return length
}

// spells reports whether a text is not empty and has only this alphabet's bytes.
func (a *alphabet) spells(text string) bool { return text != "" && a.span(text) == len(text) }

var (
	tokenAlphabet  = alphanumericsAnd("-.!%*_+`'~")
	schemeAlphabet = alphanumericsAnd("+-.")
	hostAlphabet   = alphanumericsAnd("-._")
	ipv6Alphabet   = alphanumericsAnd(":.")
	// The number sign is not legal in a URI, but handsets send it unescaped in service codes.
	uriAlphabet = alphanumericsAnd("-_.!~*'()%;/?:@&=+$,[]#`|^{}")
)

// Params is a list of parameters separated by semicolons, without the leading one.
type Params string

// SplitParams splits a header value into its leading part and its parameters.
func SplitParams(value string) (string, Params) {
	head, rest := cutItem(value, ';')
	return head, Params(rest)
}

// All yields each parameter's name and value. A quoted value keeps its quotes.
func (p Params) All() iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for rest := string(p); rest != ""; {
			var item string
			item, rest = cutItem(rest, ';')
			name, value, _ := cut(item, '=')
			if !yield(trim(name), trim(value)) {
				return
			}
		}
	}
}

// Lookup finds a parameter by its name, in any case.
func (p Params) Lookup(wanted string) (string, bool) {
	for rest := string(p); rest != ""; {
		var item string
		item, rest = cutItem(rest, ';')
		if names(item, wanted) {
			return trim(strings.TrimPrefix(trim(item[len(wanted):]), "=")), true
		}
	}
	return "", false
}

// names reports whether a trimmed parameter has this name, in any case.
func names(parameter, name string) bool {
	if len(parameter) < len(name) || name != "" && parameter[0]|lowerCase != name[0]|lowerCase {
		return false
	}
	rest := trim(parameter[len(name):])
	return (rest == "" || rest[0] == '=') && sameName(parameter[:len(name)], name)
}

// Get returns a parameter's value, or "".
func (p Params) Get(name string) string {
	value, _ := p.Lookup(name)
	return value
}

// Has reports whether a parameter is present.
func (p Params) Has(name string) bool {
	_, found := p.Lookup(name)
	return found
}

// Without returns the list less the named parameters.
func (p Params) Without(unwanted ...string) Params {
	kept, _ := editItems(string(p), ";", func(item string) string {
		for _, name := range unwanted {
			if names(item, name) {
				return ""
			}
		}
		return item
	})
	return Params(kept)
}

// Suffix returns the list as it follows a URI or a header value.
func (p Params) Suffix() string {
	if p == "" {
		return ""
	}
	return ";" + string(p)
}
