package provision

import (
	"cmp"
	"iter"
	"slices"
	"strconv"
	"strings"
)

const maxDigits = 15

// number is an E.164 number's digits, which never start with a zero.
type number uint64

func numberOf(e164 string) number {
	digits, _ := strconv.ParseUint(strings.TrimPrefix(e164, "+"), 10, 64) // the compiler has checked it
	return number(digits)
}

func (n number) digits() string { return strconv.FormatUint(uint64(n), 10) }

// span is the numbers from first up to, but not including, end.
type span struct{ first, end number }

// set is sorted spans that neither overlap nor touch, so a range of a million costs no more than one number.
// No operation changes one.
type set []span

func setOf(spans ...span) set {
	sorted := slices.SortedFunc(slices.Values(spans), func(a, b span) int { return cmp.Compare(a.first, b.first) })
	var s set
	for _, next := range sorted {
		if last := len(s) - 1; last >= 0 && next.first <= s[last].end {
			s[last].end = max(s[last].end, next.end)
		} else {
			s = append(s, next)
		}
	}
	return s
}

func only(numbers ...number) set {
	spans := make([]span, len(numbers))
	for i, n := range numbers {
		spans[i] = span{n, n + 1}
	}
	return setOf(spans...)
}

var everyNumber = set{{1, 1e15}}

// startingWith returns the numbers of any length that start with one of the prefixes.
func startingWith(prefixes []string) set {
	var spans []span
	for _, prefix := range prefixes {
		if prefix == "+" {
			return everyNumber
		}
		block := span{numberOf(prefix), numberOf(prefix) + 1}
		for length := len(prefix) - len("+"); length <= maxDigits; length++ {
			spans, block = append(spans, block), span{block.first * 10, block.end * 10}
		}
	}
	return setOf(spans...)
}

func (s set) plus(other set) set { return setOf(slices.Concat(s, other)...) }

func (s set) minus(other set) (left set) {
	for _, kept := range s {
		for len(other) > 0 && other[0].end <= kept.first {
			other = other[1:]
		}
		for _, cut := range other {
			if cut.first >= kept.end {
				break
			}
			if cut.first > kept.first {
				left = append(left, span{kept.first, cut.first})
			}
			kept.first = cut.end
		}
		if kept.first < kept.end {
			left = append(left, kept)
		}
	}
	return left
}

func (s set) within(other set) set { return s.minus(s.minus(other)) }

func (s set) has(n number) bool {
	i, _ := slices.BinarySearchFunc(s, n, func(held span, n number) int { return cmp.Compare(held.end-1, n) })
	return i < len(s) && s[i].first <= n
}

func (s set) size() (count int64) {
	for _, held := range s {
		count += int64(held.end - held.first)
	}
	return count
}

func (s set) all() iter.Seq[number] {
	return func(yield func(number) bool) {
		for _, held := range s {
			for n := held.first; n < held.end; n++ {
				if !yield(n) {
					return
				}
			}
		}
	}
}

// head returns the lowest numbers, up to a count.
func (s set) head(count int) set {
	var numbers []number
	for n := range s.all() {
		if len(numbers) >= count {
			break
		}
		numbers = append(numbers, n)
	}
	return only(numbers...)
}
