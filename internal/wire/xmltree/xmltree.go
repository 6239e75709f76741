// Package xmltree reads XML for callers who look for elements by name, because the documents that they get
// follow their schema only loosely.
package xmltree

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

const (
	maxSize  = 256 << 10
	maxDepth = 32
)

// Element is an element, without its namespace or attributes. A nil one has no text and no children.
type Element struct {
	name     string
	text     []byte
	children []*Element
}

// Parse returns an element whose only child is the document's root.
func Parse(document []byte) (*Element, error) {
	if len(document) > maxSize {
		return nil, fmt.Errorf("it has %d bytes, and the limit is %d", len(document), maxSize)
	}
	// Servers written in C are apt to send the string's terminator.
	decoder := xml.NewDecoder(bytes.NewReader(bytes.TrimRight(document, "\x00")))
	decoder.CharsetReader = fromLatin1
	open := []*Element{{}}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return open[0], nil
		} else if err != nil {
			return nil, err
		}
		switch parent := open[len(open)-1]; token := token.(type) {
		case xml.StartElement:
			if len(open) > maxDepth {
				return nil, fmt.Errorf("its elements are nested more than %d deep", maxDepth)
			}
			child := &Element{name: token.Name.Local}
			parent.children, open = append(parent.children, child), append(open, child)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			parent.text = append(parent.text, token...)
		}
	}
}

// fromLatin1 converts the encodings other than UTF-8 that servers declare.
func fromLatin1(encoding string, input io.Reader) (io.Reader, error) {
	switch strings.ToLower(encoding) {
	case "utf8", "ascii", "us-ascii":
		return input, nil
	case "iso-8859-1", "latin1":
		latin, err := io.ReadAll(input)
		var converted bytes.Buffer
		for _, b := range latin {
			converted.WriteRune(rune(b))
		}
		return &converted, err
	default:
		return nil, errors.New("only UTF-8 and ISO-8859-1 are read")
	}
}

// Text returns the element's own text, without the white space around it.
func (e *Element) Text() string {
	if e == nil {
		return ""
	}
	return string(bytes.TrimSpace(e.text))
}

// All returns the elements of a name, in any case and at any depth, but not those inside one another.
func (e *Element) All(name string) []*Element {
	if e == nil {
		return nil
	}
	var found []*Element
	for _, child := range e.children {
		if strings.EqualFold(child.name, name) {
			found = append(found, child)
		} else {
			found = append(found, child.All(name)...)
		}
	}
	return found
}

// Find returns the element of a name that is nested least deeply, or nil. A private extension therefore
// never hides a standard element.
func (e *Element) Find(name string) *Element {
	if e == nil {
		return nil
	}
	for level := e.children; len(level) > 0; {
		var next []*Element
		for _, element := range level {
			if strings.EqualFold(element.name, name) {
				return element
			}
			next = append(next, element.children...)
		}
		level = next
	}
	return nil
}

// Escape returns text as it is written inside an element.
func Escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return escaped.String()
}
