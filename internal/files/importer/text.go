package importer

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	wide "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

const (
	// sampleSize is how much of a file is looked at to find its layout.
	sampleSize = 64 << 10
	// maxItemSize bounds a row, or a piece of XML.
	maxItemSize = 1 << 20
)

var errTooLong = errors.New("a row or an element is longer than 1 MiB: look for a quote or a tag that is not closed")

// text is a file whose ASCII is ASCII, and whose lines end in a line feed.
type text struct {
	*bufio.Reader
	source *lines
	// converted says that it was UTF-16 or UTF-32, whatever it declares.
	converted bool
}

func openText(ctx context.Context, file io.Reader) (*text, error) {
	raw := bufio.NewReader(file)
	if _, err := raw.Peek(1); errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty")
	} else if err != nil {
		return nil, err
	} else if err := refuseOtherFormats(raw); err != nil {
		return nil, err
	}
	start, _ := raw.Peek(4)
	t := &text{source: &lines{from: raw, stopped: ctx.Err}}
	if known := wideEncoding(string(start) + "????"); known != nil {
		t.source.from, t.converted = known.NewDecoder().Reader(raw), true
	}
	t.Reader = bufio.NewReaderSize(t.source, sampleSize)
	if bytes.HasPrefix(t.sample(), []byte("\uFEFF")) {
		_, _ = t.Discard(len("\uFEFF"))
	}
	return t, nil
}

// wideEncoding goes by a byte-order mark, or by the zeros of a first ASCII character.
func wideEncoding(start string) encoding.Encoding {
	switch {
	case start[2:4] == "\x00\x00" && (start[:2] == "\xFF\xFE" || start[1] == 0):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case start[:2] == "\x00\x00":
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case start[:2] == "\xFF\xFE" || start[1] == 0:
		return wide.UTF16(wide.LittleEndian, wide.UseBOM)
	case start[:2] == "\xFE\xFF" || start[0] == 0:
		return wide.UTF16(wide.BigEndian, wide.UseBOM)
	}
	return nil
}

// sample returns the start of what is left. An error in reading comes again later.
func (t *text) sample() []byte {
	start, _ := t.Peek(sampleSize)
	return start
}

func (t *text) isXML() bool { return bytes.HasPrefix(bytes.TrimSpace(t.sample()), []byte("<")) }

// nextItem says that a row or a piece has been read whole.
func (t *text) nextItem() { t.source.pending = 0 }

// lines turns each kind of line ending into a line feed, and fails where one item has no end.
type lines struct {
	from        io.Reader
	stopped     func() error
	err         error
	pending     int
	afterReturn bool
}

func (l *lines) Read(buffer []byte) (length int, err error) {
	if l.err == nil {
		l.err = l.stopped()
	}
	if l.pending > maxItemSize+sampleSize {
		l.err = errTooLong
	}
	if l.err != nil {
		return 0, l.err
	}
	var read int
	read, l.err = l.from.Read(buffer)
	for _, b := range buffer[:read] {
		repeated := b == '\n' && l.afterReturn
		l.afterReturn = b == '\r'
		if l.afterReturn {
			b = '\n'
		}
		if !repeated {
			buffer[length] = b
			length++
		}
	}
	l.pending += read
	return length, l.err
}

// clean returns a cell as its writer saw it. Whatever is imported is ASCII, so a wrong guess at a code page
// can spoil only a message.
func clean(cell string) string {
	if strings.ContainsFunc(cell, func(r rune) bool { return r >= utf8.RuneSelf || r == dosEnd }) {
		if !utf8.ValidString(cell) {
			cell, _ = charmap.Windows1252.NewDecoder().String(cell) // it maps every byte
		}
		cell = strings.Map(func(r rune) rune {
			switch {
			case unicode.Is(unicode.Cf, r) || r == dosEnd: // such as the marks of direction that come with a copied number
				return -1
			case unicode.Is(unicode.Pd, r) || r == '\u2212':
				return '-'
			}
			return r
		}, norm.NFKC.String(cell))
	}
	cell = strings.TrimSpace(cell)
	// These keep a spreadsheet from reading text as a number.
	if inner, found := strings.CutPrefix(cell, `="`); found {
		return strings.TrimSpace(strings.TrimSuffix(inner, `"`))
	}
	if inner, found := strings.CutPrefix(cell, "'"); found {
		return strings.TrimSpace(strings.TrimSuffix(inner, "'"))
	}
	return cell
}

const dosEnd = 0x1A

// failure returns why reading has stopped, unless that is the end of the file.
func (l *lines) failure() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}
