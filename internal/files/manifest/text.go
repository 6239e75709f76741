package manifest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

// lineError is a fault that stops a file, or a document, from being read any further.
type lineError struct {
	line            int
	problem, remedy string
}

// parse returns a file's documents up to its first syntax error.
func parse(data []byte) ([]*yaml.Node, *lineError) {
	text, fault := toUTF8(data)
	// A code page does no harm in a comment, and kubectl takes it there.
	otherCodePage := fault != nil
	if otherCodePage {
		if bytes.IndexByte(data, 0) >= 0 {
			return nil, fault
		}
		text = withoutMarks(bytes.ToValidUTF8(data, []byte(string(utf8.RuneError))))
	}
	var documents []*yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(jsonAsYAML(text)))
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return documents, nil
		} else if err != nil && otherCodePage {
			return documents, fault
		} else if err != nil {
			return documents, syntaxError(err, text)
		}
		if otherCodePage {
			if invalid := firstNotUTF8(&document); invalid != nil {
				return documents, &lineError{invalid.Line, fault.problem, fault.remedy}
			}
		}
		documents = append(documents, document.Content...)
	}
}

// firstNotUTF8 returns the first key or value that had bytes which are not UTF-8.
func firstNotUTF8(node *yaml.Node) *yaml.Node {
	if strings.ContainsRune(node.Value, utf8.RuneError) {
		return node
	}
	for _, child := range node.Content {
		if invalid := firstNotUTF8(child); invalid != nil {
			return invalid
		}
	}
	return nil
}

var yamlError = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func syntaxError(err error, text []byte) *lineError {
	fault := &lineError{line: 1, remedy: "check the indentation (spaces, not tabs), quotes and brackets here and just after"}
	problem := err.Error()
	if found := yamlError.FindStringSubmatch(problem); found != nil {
		problem = strings.TrimPrefix(problem, found[0])
		if line, err := strconv.Atoi(found[1]); err == nil {
			fault.line = line
		}
	}
	fault.problem = "this is not valid YAML (" + problem + ")"
	// Text pasted from a web page brings these, and they look just like spaces.
	if before, _, found := bytes.Cut(text, []byte("\u00A0")); found {
		fault.remedy = fmt.Sprintf("replace the no-break space on line %d, then %s", bytes.Count(before, []byte("\n"))+1, fault.remedy)
	}
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("```")) {
		fault.remedy = "remove the Markdown fence around it"
	}
	return fault
}

func toUTF8(data []byte) ([]byte, *lineError) {
	const remedy = "save the file as UTF-8"
	if wide := utf16Of(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, &lineError{1, "the file is not valid UTF-16", remedy}
		}
	}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, &lineError{number, "this line is neither UTF-8 nor UTF-16", remedy}
		}
	}
	return withoutMarks(data), nil
}

// withoutMarks drops every byte-order mark, since joining files with cat leaves them in the middle.
func withoutMarks(text []byte) []byte { return bytes.ReplaceAll(text, []byte("\uFEFF"), nil) }

// utf16Of recognises UTF-16 by its byte-order mark, or by the zero half of a first ASCII character.
func utf16Of(data []byte) encoding.Encoding {
	switch {
	case len(data) < 2:
		return nil
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}
