package snapshot

import "iter"

// prefixTable files values under prefixes, so that a lookup costs the same however many there are.
type prefixTable[T any] struct {
	values  map[string][]T
	longest int
}

func (t *prefixTable[T]) add(prefix string, value T) {
	if t.values == nil {
		t.values = map[string][]T{}
	}
	t.values[prefix], t.longest = append(t.values[prefix], value), max(t.longest, len(prefix))
}

// matching yields the values of each prefix that a text starts with, in the order in which they were added.
func (t *prefixTable[T]) matching(text string) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		if t.values == nil {
			return
		}
		for length := min(len(text), t.longest); length >= 0; length-- {
			if values, found := t.values[text[:length]]; found && !yield(values) {
				return
			}
		}
	}
}
