package ladder

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/tandem-ims/tandem/internal/text/terminal"
)

// Mermaid returns the diagram as the source of a Mermaid sequence diagram.
func (d Diagram) Mermaid() string {
	var out strings.Builder
	fmt.Fprintln(&out, "sequenceDiagram")
	for i, node := range d.Nodes {
		fmt.Fprintf(&out, "    participant n%d as %s\n", i, mermaidText(node.Name, node.Caption))
	}
	across := fmt.Sprintf("    Note over n0,n%d: ", len(d.Nodes)-1)
	fmt.Fprintln(&out, across+mermaidText(d.Title))
	for i, step := range d.Steps {
		if at := d.timeOf(i); at != "" {
			fmt.Fprintln(&out, "    Note left of n0: "+mermaidText(at))
		}
		arrow := "->>"
		switch {
		case step.To == "":
			fmt.Fprintf(&out, "    Note over n%d: %s\n", d.index(step.From), mermaidText(step.Label, step.Source))
			continue
		case step.Lost:
			arrow = "-x"
		case step.Status != 0:
			arrow = "-->>"
		}
		fmt.Fprintf(&out, "    n%d%sn%d: %s\n", d.index(step.From), arrow, d.index(step.To), mermaidText(step.Label))
	}
	fmt.Fprintln(&out, across+mermaidText(d.Ending))
	return out.String()
}

// mermaidText joins lines, with an entity for each character that could be Mermaid's syntax or HTML's.
func mermaidText(lines ...string) string {
	var out strings.Builder
	for _, line := range lines {
		if line != "" && out.Len() > 0 {
			out.WriteString("<br/>")
		}
		for _, character := range terminal.Text(line) {
			if unicode.IsLetter(character) || unicode.IsDigit(character) || strings.ContainsRune(" +-.,/@'()", character) {
				out.WriteRune(character)
			} else {
				fmt.Fprintf(&out, "#%d;", character)
			}
		}
	}
	return out.String()
}
