package message

import "iter"

// Names yields the name of each header line, never in its compact form.
func (m *Message) Names() iter.Seq[string] {
	m.mustBeWhole()
	return func(yield func(string) bool) {
		for i := range m.fields {
			if !yield(m.fields[i].name) {
				return
			}
		}
	}
}
