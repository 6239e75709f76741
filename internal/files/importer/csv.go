package importer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

// booleans has the words of spreadsheets in several languages.
var booleans = map[string]bool{
	"yes": true, "y": true, "true": true, "t": true, "1": true, "1.0": true, "x": true, "barred": true, "blocked": true,
	"ja": true, "wahr": true, "oui": true, "vrai": true, "sí": true, "si": true, "verdadero": true, "vero": true,
	"": false, "no": false, "n": false, "false": false, "f": false, "0": false, "0.0": false,
	"nein": false, "falsch": false, "non": false, "faux": false, "falso": false,
}

// table reads the rows of one CSV file.
type table struct {
	*Import
	layout
	// profiles saves reading each row's profile name afresh.
	profiles map[string]int32
}

func (im *Import) readCSV(file *text) error {
	found, err := im.findLayout(file.sample())
	if err != nil {
		return errors.Join(err, file.source.failure())
	}
	t, index := table{im, found, map[string]int32{}}, len(im.files)-1
	if t.header != nil && (t.headerLine > 1 || im.Columns[Number] != "") {
		im.Note("%s: line %d is taken for the header", im.files[index], t.headerLine)
	}
	if unused := t.unused(); len(unused) > 0 {
		im.Note("%s: the columns %.40q are not imported", im.files[index], unused)
	}
	reader := newCSVReader(file, t.separator)
	reader.ReuseRecord = true
	var widths rowWidths
	for line := 0; ; file.nextItem() {
		row, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return t.checkWidths(widths, im.files[index])
		} else if err != nil {
			return fmt.Errorf("after line %d: %w", line, err)
		}
		line, _ = reader.FieldPos(0)
		if line < t.headerLine && t.isSubscriber(row) {
			im.fault(index, line, fmt.Errorf("the row is above the header, which is on line %d: move the header to the top", t.headerLine))
		}
		if line <= t.headerLine || t.isFiller(row) {
			continue
		}
		t.measure(&widths, row, line)
		if s, err := t.readRow(row); err != nil {
			im.fault(index, line, err)
		} else if err := im.add(s, line); err != nil {
			return err
		}
	}
}

// isSubscriber tells a row that sorting has put above the header from a title, which may be a date.
func (t table) isSubscriber(row []string) bool {
	return isData(row, t.positions[Number][0]) && len(onlyDigits(t.cell(row, Number))) > len("20060102")
}

// rowWidths finds the columns that rows do not reach, which would otherwise pass for empty cells.
type rowWidths struct{ widest, short, firstShort int }

func (t table) measure(widths *rowWidths, row []string, line int) {
	widths.widest = max(widths.widest, len(row))
	for _, column := range [...]Column{Barred, Profile} {
		if at := t.positions[column]; len(at) > 0 && at[0] >= len(row) {
			widths.short, widths.firstShort = widths.short+1, cmp.Or(widths.firstShort, line)
			return
		}
	}
}

func (t table) checkWidths(widths rowWidths, file string) error {
	for _, column := range Columns() {
		if at, widest := t.positions[column], max(widths.widest, len(t.header)); len(at) > 0 && at[0] >= widest {
			return fmt.Errorf("--column %s=%d: the last column is %d", column, at[0]+1, widest)
		}
	}
	if widths.short > 0 {
		t.Note("%s: rows that end before their barred or profile cell are read as if it were empty: %d, from line %d", file, widths.short, widths.firstShort)
	}
	return nil
}

// isFiller knows empty rows, comments, and the header of a file that has been joined on.
func (t table) isFiller(row []string) bool {
	return !slices.ContainsFunc(row, isFilled) || strings.HasPrefix(row[0], "# ") ||
		slices.EqualFunc(row, t.header, func(a, b string) bool { return clean(a) == clean(b) })
}

func isFilled(cell string) bool { return clean(cell) != "" }

// valueOf takes what a database writes for no value as empty.
func valueOf(cell string) string {
	cell = clean(cell)
	if cell == "NULL" || cell == `\N` {
		return ""
	}
	return cell
}

func (t table) cell(row []string, column Column) string {
	if at := t.positions[column]; len(at) > 0 && at[0] < len(row) {
		return valueOf(row[at[0]])
	}
	return ""
}

func (t table) readRow(row []string) (s subscriber, err error) {
	if slices.ContainsFunc(row, t.hasSwallowedRows) {
		return s, errors.New("a quote is not closed, and has swallowed the rows after it")
	}
	if s, err = t.Numbers.read(t.cell(row, Number)); err != nil {
		return s, err
	}
	if t.header != nil && len(row) > len(t.header) && slices.ContainsFunc(row[len(t.header):], isFilled) {
		return s, fmt.Errorf("the row has %d cells and the header %d: put quotes around a cell with %q in it", len(row), len(t.header), t.separator)
	}
	var known bool
	s.barred, known = booleans[strings.ToLower(t.cell(row, Barred))]
	if !known {
		return s, fmt.Errorf("%.40q does not say whether the subscriber is barred: write yes or no", t.cell(row, Barred))
	}
	for _, at := range t.positions[Aliases] {
		if at >= len(row) {
			break
		}
		for alias := range strings.FieldsFuncSeq(valueOf(row[at]), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;|", r) }) {
			if err := s.addAlias(alias); err != nil {
				return s, err
			}
		}
	}
	s.profile, err = t.profileOf(t.cell(row, Profile))
	return s, err
}

// hasSwallowedRows tells a cell of several lines, such as an address, from one that has rows in it.
func (t table) hasSwallowedRows(cell string) bool {
	_, rest, _ := strings.Cut(cell, "\n")
	for line := range strings.Lines(rest) {
		if row := strings.Split(strings.ReplaceAll(line, `"`, ""), string(t.separator)); len(row) >= min(len(t.header), 2) && isData(row, t.positions[Number][0]) {
			return true
		}
	}
	return false
}

func (t table) profileOf(cell string) (index int32, err error) {
	index, known := t.profiles[cell]
	if known {
		return index, nil
	}
	name := t.Name
	if cell != "" {
		name, err = profileName(cell)
	}
	if err == nil {
		index, err = t.profileNamed(name)
	}
	if err == nil {
		t.profiles[strings.Clone(cell)] = index
	}
	return index, err
}
