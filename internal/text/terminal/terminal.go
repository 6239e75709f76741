// Package terminal makes other people's text safe to print.
package terminal

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Text spells out whatever could move the cursor, start a line or turn the text around.
func Text(text string) string {
	var safe strings.Builder
	for _, character := range strings.ToValidUTF8(text, string(utf8.RuneError)) {
		if unicode.IsPrint(character) {
			safe.WriteRune(character)
		} else {
			safe.WriteString(strings.Trim(strconv.QuoteRune(character), "'"))
		}
	}
	return safe.String()
}
