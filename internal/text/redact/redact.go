// Package redact keeps subscribers' numbers out of logs, whatever text brings them there.
package redact

import (
	"fmt"
	"log/slog"
	"regexp"
	"strings"
)

// number finds seven digits or more, which may have separators if a plus leads them. IMSIs are among them.
var number = regexp.MustCompile(`\+\d(?:[-.() ]{0,2}\d){6,}|\d{7,}`)

// Numbers leaves the last three digits of each number in a text.
func Numbers(text string) string {
	return number.ReplaceAllStringFunc(text, func(found string) string { return "…" + found[len(found)-3:] })
}

// Attribute is a slog.HandlerOptions.ReplaceAttr that applies Numbers to all that could hold one.
func Attribute(_ []string, attribute slog.Attr) slog.Attr {
	kind := attribute.Value.Kind()
	// Digests and addresses in memory have long runs of digits too.
	if kind != slog.KindString && kind != slog.KindAny || strings.HasSuffix(strings.ToLower(attribute.Key), "revision") || attribute.Key == "stack" {
		return attribute
	}
	if text := fmt.Sprint(attribute.Value.Any()); number.MatchString(text) {
		attribute.Value = slog.StringValue(Numbers(text))
	}
	return attribute
}
