package callerprefs

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// baseTags are the feature tags that are written without a plus (RFC 3840 §9).
var baseTags = []string{
	"actor", "application", "audio", "automata", "class", "control", "data", "description", "duplex", "events",
	"extensions", "isfocus", "language", "methods", "mobility", "priority", "schemes", "text", "type", "video",
}

// feature is a tag with the values that it may have, of which any one will do.
type feature struct {
	tag    string
	values []value
}

// value is a token, a string in its angle brackets, or else a range of numbers.
type value struct {
	text      string
	numeric   bool
	low, high float64
	negated   bool
}

// featuresIn passes over the parameters that are no feature tags, such as q and require.
func featuresIn(params message.Params) (features []feature) {
	for name, written := range params.All() {
		tag, extended := strings.CutPrefix(strings.ToLower(name), "+")
		if extended || slices.Contains(baseTags, tag) {
			features = append(features, feature{strings.TrimPrefix(tag, "sip."), valuesIn(written)})
		}
	}
	return features
}

func valuesIn(written string) (values []value) {
	list := strings.TrimSpace(message.Unquote(written))
	switch {
	case list == "":
		return []value{{text: "true"}}
	case list[0] == '<':
		return []value{{text: list}}
	}
	for item := range strings.SplitSeq(list, ",") {
		values = append(values, readValue(strings.TrimSpace(item)))
	}
	return values
}

func readValue(item string) value {
	item, negated := strings.CutPrefix(item, "!")
	if low, high, numeric := readRange(item); numeric {
		return value{numeric: true, low: low, high: high, negated: negated}
	}
	// Handsets differ in how much of a service's URN they escape.
	text := strings.ToLower(message.Unescape(item))
	switch {
	case negated && text == "true":
		return value{text: "false"}
	case negated && text == "false":
		return value{text: "true"}
	default:
		return value{text: text, negated: negated}
	}
}

func readRange(item string) (low, high float64, numeric bool) {
	relation, marked := strings.CutPrefix(item, "#")
	if !marked {
		return 0, 0, false
	}
	from, to, _ := strings.Cut(relation, ":")
	switch {
	case strings.HasPrefix(relation, ">="):
		from, to = relation[2:], "+Inf"
	case strings.HasPrefix(relation, "<="):
		from, to = "-Inf", relation[2:]
	case strings.HasPrefix(relation, "="):
		from, to = relation[1:], relation[1:]
	}
	low, lowErr := strconv.ParseFloat(from, 64)
	high, highErr := strconv.ParseFloat(to, 64)
	return low, high, lowErr == nil && highErr == nil && !math.IsNaN(low) && !math.IsNaN(high)
}

// overlaps reports whether something satisfies both values (RFC 2533 §5).
func (v value) overlaps(other value) bool {
	switch {
	case v.negated && other.negated:
		return true
	case v.negated:
		return !v.covers(other)
	case other.negated:
		return !other.covers(v)
	case v.numeric && other.numeric:
		return v.low <= other.high && other.low <= v.high
	default:
		return v == other
	}
}

// covers leaves negation aside.
func (v value) covers(other value) bool {
	return v.numeric == other.numeric && v.text == other.text && v.low <= other.low && other.high <= v.high
}

// compare says whether a contact mentions a feature, and whether it can have it. One that is silent may.
func (f feature) compare(contact []feature) (mentioned, matches bool) {
	i := slices.IndexFunc(contact, func(declared feature) bool { return declared.tag == f.tag })
	if i < 0 {
		return false, true
	}
	return true, slices.ContainsFunc(f.values, func(wanted value) bool { return slices.ContainsFunc(contact[i].values, wanted.overlaps) })
}
