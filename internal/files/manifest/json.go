package manifest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
)

// jsonAsYAML turns a stream of JSON values, as jq writes, into YAML documents on the same lines.
func jsonAsYAML(text []byte) []byte {
	if start := bytes.TrimSpace(text); len(start) == 0 || start[0] != '{' && start[0] != '[' {
		return text
	}
	var separated []byte
	decoder := json.NewDecoder(bytes.NewReader(text))
	for start := int64(0); decoder.More(); start = decoder.InputOffset() {
		var value json.RawMessage
		if decoder.Decode(&value) != nil {
			return text
		}
		gap := text[start : decoder.InputOffset()-int64(len(value))]
		newlines := bytes.Count(gap, []byte("\n"))
		if start > 0 {
			newlines = max(newlines, 1)
		}
		separated = append(separated, strings.Repeat("\n", newlines)+"--- "...)
		separated = append(separated, jsonEscape.ReplaceAllFunc(value, yamlEscape)...)
	}
	if len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0 {
		return text
	}
	return separated
}

// jsonEscape takes a surrogate pair as one. It takes every other escape too, so as to keep in step with \\.
var jsonEscape = regexp.MustCompile(`(?i)\\(?:ud[89ab]..\\ud[c-f]..|.)`)

// yamlEscape respells the two escapes that the YAML parser lacks, which PHP and Python write.
func yamlEscape(escape []byte) []byte {
	if len(escape) == len(`\n`) && escape[1] != '/' {
		return escape
	}
	var character string
	_ = json.Unmarshal(fmt.Appendf(nil, `"%s"`, escape), &character) // it is from valid JSON
	return []byte(character)
}
