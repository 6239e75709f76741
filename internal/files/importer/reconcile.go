package importer

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
)

// Reconcile finds the faults between rows, once all have been read. Of rows that disagree, the first stands.
// It sorts, since maps of millions of rows would take several times the memory.
func (im *Import) Reconcile() {
	slices.SortFunc(im.subscribers, func(a, b subscriber) int { return cmp.Or(cmp.Compare(a.number, b.number), compareRows(a, b)) })
	for start, end := 0, 0; start < len(im.subscribers); start = end {
		for end < len(im.subscribers) && im.subscribers[end].number == im.subscribers[start].number {
			end++
		}
		if !im.dropRounded(start, end) {
			im.merge(im.subscribers[start:end])
		}
	}
	im.dropSharedAliases()
	im.subscribers = slices.DeleteFunc(im.subscribers, func(s subscriber) bool { return s.dropped })
	slices.SortStableFunc(im.Faults, func(a, b Fault) int { return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line)) })
}

func compareRows(a, b subscriber) int {
	return cmp.Or(cmp.Compare(a.file, b.file), cmp.Compare(a.line, b.line))
}

func (im *Import) drop(s *subscriber, format string, args ...any) {
	s.dropped = true
	im.fault(int(s.file), int(s.line), fmt.Errorf(format, args...))
}

func (im *Import) placeOf(s *subscriber) string {
	return fmt.Sprintf("%s:%d", im.files[s.file], s.line)
}

// dropRounded catches a rounded number that has been saved again in full. A real one with so many zeros is
// listed once, and has its plus or a neighbour.
func (im *Import) dropRounded(start, end int) bool {
	all := im.subscribers
	number := all[start].number
	inBlock := start > 0 && all[start-1].number == number-1 || end < len(all) && all[end].number == number+1
	if !looksRounded(number) || inBlock || end-start == 1 && all[start].hadPlus {
		return false
	}
	for i := start; i < end; i++ {
		im.drop(&all[i], "+%d looks rounded by a spreadsheet: %s; if it is real, list it once, with its plus", number, keepAsText)
	}
	return true
}

// merge joins the rows of one number, as an export with a row for each identity has them.
func (im *Import) merge(rows []subscriber) {
	first := &rows[0]
	for i := 1; i < len(rows); i++ {
		row := &rows[i]
		row.dropped = true
		if row.profile != first.profile || row.barred != first.barred {
			im.drop(row, "+%d is also at %s, with another profile or barring", row.number, im.placeOf(first))
			continue
		}
		for alias := range strings.FieldsSeq(row.aliases) {
			if err := first.addAlias(alias); err != nil {
				im.drop(row, "%w", err)
				break
			}
		}
	}
}

func (im *Import) dropSharedAliases() {
	type use struct {
		hash  uint64
		owner *subscriber
	}
	var uses []use
	seed := maphash.MakeSeed()
	for i := range im.subscribers {
		for alias := range strings.FieldsSeq(im.subscribers[i].aliases) {
			if owner := &im.subscribers[i]; !owner.dropped {
				uses = append(uses, use{maphash.String(seed, identityOf(alias)), owner})
			}
		}
	}
	slices.SortFunc(uses, func(a, b use) int {
		if a.hash != b.hash {
			return cmp.Compare(a.hash, b.hash)
		}
		return compareRows(*a.owner, *b.owner)
	})
	var first use
	for _, next := range uses {
		if first.owner == nil || next.hash != first.hash {
			first = next
		} else if alias := sharedAlias(first.owner, next.owner); alias != "" && !next.owner.dropped {
			im.drop(next.owner, "%s is also an alias of +%d at %s", alias, first.owner.number, im.placeOf(first.owner))
		}
	}
}

func sharedAlias(a, b *subscriber) string {
	for ours := range strings.FieldsSeq(a.aliases) {
		for theirs := range strings.FieldsSeq(b.aliases) {
			if identityOf(ours) == identityOf(theirs) {
				return theirs
			}
		}
	}
	return ""
}
