package importer

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Column is what a column of a CSV file holds.
type Column string

// The columns. Only aliases may have several.
const (
	Number  Column = "number"
	Aliases Column = "aliases"
	Barred  Column = "barred"
	Profile Column = "profile"
)

// Columns returns all of them.
func Columns() []Column { return []Column{Number, Aliases, Barred, Profile} }

// headings are compared by their letters and digits alone, in lower case.
var headings = map[Column]*regexp.Regexp{
	Number:  regexp.MustCompile(`^(msisdns?|mdn|e164|(subscriber|phone|telephone|mobile|e164)?numbers?|phone|telephone|tel|mobile)$`),
	Aliases: regexp.MustCompile(`^(alias|aliases|impus?|sipuris?|sipaddress|publicidentity)\d*$`),
	Barred:  regexp.MustCompile(`^(is)?(barred|barring|blocked)$`),
	Profile: regexp.MustCompile(`^(service|subscriber)?profile(name)?$`),
}

func plainHeading(cell string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, clean(cell))
}

// layout is how a CSV file is arranged.
type layout struct {
	separator rune
	// header is nil where the file has none. Its line is then the one before the first row.
	header     []string
	headerLine int
	positions  map[Column][]int
}

// maxTitleRows is how far down a header is looked for.
const maxTitleRows = 50

func newCSVReader(from io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(from)
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.TrimLeadingSpace = separator, -1, true, separator != '\t'
	return reader
}

// findLayout takes the separator that gives the most columns.
func (im *Import) findLayout(sample []byte) (best layout, err error) {
	separators := ",;\t|"
	if declared := regexp.MustCompile(`(?i)^"?sep=([[:punct:]\t])`).FindSubmatch(sample); declared != nil && declared[1][0] != '"' {
		separators = string(declared[1])
	}
	widest := 0
	for _, separator := range separators {
		if found, width := im.layoutWith(sample, separator); width > widest {
			best, widest = found, width
		}
	}
	if widest == 0 {
		first, _, _ := bytes.Cut(bytes.TrimSpace(sample), []byte("\n"))
		return best, fmt.Errorf("no column is headed number or MSISDN in a file that starts %.60q: name it with --column number=HEADING, or number=POSITION", first)
	}
	return best, im.checkLayout(best)
}

// layoutWith takes the last row before the numbers that could be a header, since a title might pass for one.
func (im *Import) layoutWith(sample []byte, separator rune) (found layout, width int) {
	reader := newCSVReader(bytes.NewReader(sample), separator)
	for range maxTitleRows {
		row, err := reader.Read()
		if err != nil {
			break
		}
		line, _ := reader.FieldPos(0)
		candidate := layout{separator, row, line, im.positionsIn(row)}
		numbers := candidate.positions[Number]
		switch {
		case found.header != nil && isData(row, found.positions[Number][0]):
			return found, width
		case len(numbers) > 0 && !holdsNumber(row, numbers[0]):
			found, width = candidate, len(row)
			if numbers[0] >= len(row) {
				found, width = layout{}, 0
			}
		case len(numbers) > 0:
			return layout{separator, nil, line - 1, candidate.positions}, len(row)
		case found.header == nil && len(im.Columns) == 0 && len(row) == 1 && holdsNumber(row, 0) && !bytes.ContainsAny(sample, ",;\t|"):
			return layout{separator, nil, 0, map[Column][]int{Number: {0}}}, 1
		}
	}
	return found, width
}

func isData(row []string, position int) bool {
	if !holdsNumber(row, position) {
		return false
	}
	_, _, err := digitsOf(clean(row[position]))
	return err == nil || scientific.MatchString(clean(row[position]))
}

// holdsNumber is true of a number that has been mangled too.
func holdsNumber(row []string, position int) bool {
	return position < len(row) && len(onlyDigits(clean(row[position]))) >= 5
}

func (im *Import) positionsIn(header []string) map[Column][]int {
	positions := map[Column][]int{}
	for _, column := range Columns() {
		given, isGiven := im.Columns[column]
		if position, err := strconv.Atoi(given); err == nil && position > 0 {
			positions[column] = []int{position - 1}
			continue
		}
		for i, cell := range header {
			if heading := plainHeading(cell); heading != "" && (heading == plainHeading(given) || !isGiven && headings[column].MatchString(heading)) {
				positions[column] = append(positions[column], i)
			}
		}
	}
	return positions
}

func (im *Import) checkLayout(l layout) error {
	for _, column := range Columns() {
		switch at := l.positions[column]; {
		case len(at) == 0 && im.Columns[column] != "":
			return fmt.Errorf("--column %s: no column is headed %.60q", column, im.Columns[column])
		case len(at) > 1 && column != Aliases:
			return fmt.Errorf("both %.40q and %.40q could be the %s: choose with --column %[3]s=HEADING or %[3]s=POSITION", l.header[at[0]], l.header[at[1]], column)
		}
	}
	if slices.ContainsFunc(l.header, func(cell string) bool { return strings.Contains(cell, "\x00") }) {
		return errors.New("this is not text: save it as CSV")
	}
	return nil
}

// unused returns the headings of the columns that are not imported.
func (l layout) unused() (names []string) {
	for i, cell := range l.header {
		used := slices.ContainsFunc(Columns(), func(column Column) bool { return slices.Contains(l.positions[column], i) })
		if heading := clean(cell); !used && heading != "" {
			names = append(names, heading)
		}
	}
	return names
}
