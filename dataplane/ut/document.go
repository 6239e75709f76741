package ut

import (
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const (
	declaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"
	namespace   = "urn:tandem-ims:domain-selection:1"

	root    = "domain-selection"
	voice   = "voice"
	video   = "video"
	timeout = "timeout"
)

var settings = []string{voice, video, timeout}

func isSetting(name string) bool { return slices.Contains(settings, name) }

// document has the text of each element that is present. Every text has passed the schema.
type document map[string]string

func documentOf(choices snapshot.DomainChoices) document {
	d := document{voice: string(choices.Voice), video: string(choices.Video)}
	if choices.Timeout > 0 {
		d[timeout] = seconds(choices.Timeout)
	}
	maps.DeleteFunc(d, func(_, text string) bool { return text == "" })
	return d
}

func seconds(d time.Duration) string {
	return strconv.FormatFloat(float64(d.Milliseconds())/1000, 'f', -1, 64)
}

func (d document) choices() snapshot.DomainChoices {
	wait, _ := time.ParseDuration(d[timeout] + "s") // zero where it is absent
	return snapshot.DomainChoices{Voice: snapshot.Domain(d[voice]), Video: snapshot.Domain(d[video]), Timeout: wait}
}

// with returns the document with the selected element, or else all of them, taken from another.
func (d document) with(selected string, other document) document {
	if !isSetting(selected) {
		return other
	}
	changed := maps.Clone(d)
	delete(changed, selected)
	maps.Copy(changed, other)
	return changed
}

// text returns the selected element, or with none the document.
func (d document) text(selected string) string {
	switch selected {
	case "":
		return declaration + d.text(root) + "\n"
	case root:
		var inside strings.Builder
		for _, name := range settings {
			if d[name] != "" {
				inside.WriteString("  " + d.text(name) + "\n")
			}
		}
		return "<" + root + ` xmlns="` + namespace + "\">\n" + inside.String() + "</" + root + ">"
	default:
		return "<" + selected + ">" + d[selected] + "</" + selected + ">"
	}
}

// tag goes by the content, so that every replica gives the same.
func (d document) tag() string {
	sum := sha256.Sum256([]byte(d.text("")))
	return `"` + hex.EncodeToString(sum[:8]) + `"`
}
