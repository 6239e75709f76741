package importer

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/tandem-ims/tandem/internal/wire/xmltree"
)

const maxDepth = 64

// eachElement finds the outermost elements of some names, under any root or none, so that an export of any
// size is read a piece at a time. Each is passed on as XML in UTF-8, with its line.
func eachElement(file *text, names []string, use func(name string, element []byte, line int) error) error {
	decoder := xml.NewDecoder(file)
	decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		if file.converted || strings.HasPrefix(strings.ToLower(label), "utf") {
			return input, nil // it reads as ASCII by now, and editors leave a stale declaration
		}
		declared, err := htmlindex.Get(label)
		if err != nil {
			return nil, errors.New("save the file as UTF-8")
		}
		return declared.NewDecoder().Reader(input), nil
	}
	for depth := 0; ; file.nextItem() {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.EndElement:
			depth--
		case xml.StartElement:
			line, _ := decoder.InputPos()
			if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, token.Name.Local) }); i >= 0 {
				var element []byte
				if element, err = copyElement(decoder, names[i]); err == nil {
					err = use(names[i], element, line)
				}
				break
			}
			depth++
			if depth > maxDepth {
				err = fmt.Errorf("line %d: the elements are nested more than %d deep", line, maxDepth)
			}
		}
		if err != nil {
			return err
		}
	}
}

// copyElement reads the rest of an element that has just been opened.
func copyElement(decoder *xml.Decoder, name string) ([]byte, error) {
	element := bytes.NewBufferString("<" + name + ">")
	for depth := 1; ; {
		token, err := decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			depth++
			element.WriteString("<" + token.Name.Local + ">")
		case xml.CharData:
			element.WriteString(xmltree.Escape(string(token)))
		case xml.EndElement:
			depth--
			if depth == 0 {
				return append(element.Bytes(), "</"+name+">"...), nil
			}
			element.WriteString("</" + token.Name.Local + ">")
		}
		if err != nil {
			return nil, err
		}
	}
}
