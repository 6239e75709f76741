package ut

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// node is any element.
type node struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Text       string     `xml:",chardata"`
	Children   []node     `xml:",any"`
}

// parse reads the body of a PUT for the selected element, or with none for the document.
func parse(body []byte, selected string) (document, *refusal) {
	malformed := notWellFormed
	if selected != "" {
		malformed = notFragment
	}
	top, err := readElement(body)
	switch {
	case errors.Is(err, errEncoding):
		return nil, conflict(notUTF8, errEncoding.Error())
	case errors.Is(err, errDoctype):
		return nil, conflict(constraint, errDoctype.Error())
	case err != nil:
		return nil, conflict(malformed, err.Error())
	case selected != "" && top.XMLName.Local != selected:
		return nil, conflict(cannotInsert, "the element must be the selected one, "+selected)
	case isSetting(selected):
		return validate([]node{top})
	// An element takes its namespace from the document that it goes into.
	case top.XMLName.Local != root || !top.isOurs() || selected == "" && top.XMLName.Space == "" || strings.TrimSpace(top.Text) != "":
		return nil, conflict(invalid, "the root must be "+root+" in the namespace "+namespace+", and hold only elements")
	default:
		return validate(top.Children)
	}
}

var (
	errEncoding = errors.New("the body must be UTF-8")
	errDoctype  = errors.New("document types and entity declarations are not accepted")
	errOneRoot  = errors.New("the body must be exactly one element")
)

func readElement(body []byte) (top node, err error) {
	if !utf8.Valid(body) {
		return top, errEncoding
	}
	// The decoder would pass over one inside an element, and expands no entity in any case.
	if bytes.Contains(body, []byte("<!DOCTYPE")) || bytes.Contains(body, []byte("<!ENTITY")) {
		return top, errDoctype
	}
	decoder := xml.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\ufeff"))))
	decoder.CharsetReader = func(string, io.Reader) (io.Reader, error) { return nil, errEncoding }
	for err == nil {
		var token xml.Token
		token, err = decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			if top.XMLName.Local != "" {
				return top, errOneRoot
			}
			err = decoder.DecodeElement(&top, &token)
		case xml.CharData:
			if len(bytes.TrimSpace(token)) > 0 {
				return top, errOneRoot
			}
		}
	}
	switch {
	case !errors.Is(err, io.EOF):
		return top, err
	case top.XMLName.Local == "":
		return top, errOneRoot
	default:
		return top, nil
	}
}

// isOurs reports whether an element is in our namespace, and has no attribute but those that declare one.
func (n node) isOurs() bool {
	for _, attribute := range n.Attributes {
		if attribute.Name.Space != "xmlns" && attribute.Name != (xml.Name{Local: "xmlns"}) {
			return false
		}
	}
	return n.XMLName.Space == namespace || n.XMLName.Space == ""
}

var decimalSeconds = regexp.MustCompile(`^[0-9]{1,6}(\.[0-9]{1,3})?$`)

func validate(elements []node) (document, *refusal) {
	d := document{}
	for _, element := range elements {
		name, text := element.XMLName.Local, strings.TrimSpace(element.Text)
		switch {
		case !isSetting(name) || !element.isOurs() || len(element.Children) > 0 || d[name] != "":
			return nil, conflict(invalid, "voice, video and timeout may each appear once, with only text in them")
		case name == timeout && (!decimalSeconds.MatchString(text) || strings.Trim(text, "0.") == ""):
			return nil, conflict(invalid, "timeout must be seconds above zero, such as 4 or 2.5")
		case name != timeout && text != string(snapshot.IMS) && text != string(snapshot.CS):
			return nil, conflict(invalid, name+" must be IMS or CS")
		}
		d[name] = text
	}
	return d, nil
}
