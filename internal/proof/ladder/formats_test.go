package ladder

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/text/terminal"
)

var sample = Diagram{
	Title: "A calls B", Ending: "The call fails.", Failed: true,
	Nodes: []Node{{Name: "A", Caption: "caller"}, {Name: "router", Ours: true}, {Name: "B"}},
	Steps: []Step{
		{From: "A", To: "router", Label: "INVITE"},
		{From: "router", Label: "tries IMS", Source: "Policy p"},
		{From: "router", To: "B", Label: "INVITE", Lost: true},
		{From: "router", To: "A", Label: "480", Status: 480, At: 2 * time.Second},
	},
}

func TestDiagramAsText(t *testing.T) {
	const want = `A calls B

    A          router           B
 caller
    │─ INVITE ───▶│             │
    │             ● tries IMS [Policy p]
    │             │─ INVITE ───✕│
+2s │◀────── 480 ─│             │

The call fails.
`
	if got := sample.Text(); got != want {
		t.Errorf("got:\n%s", got)
	}
}

func TestDiagramAsMermaid(t *testing.T) {
	const want = `sequenceDiagram
    participant n0 as A<br/>caller
    participant n1 as router
    participant n2 as B
    Note over n0,n2: A calls B
    n0->>n1: INVITE
    Note over n1: tries IMS<br/>Policy p
    n1-xn2: INVITE
    Note left of n0: +2s
    n1-->>n0: 480
    Note over n0,n2: The call fails.
`
	if got := sample.Mermaid(); got != want {
		t.Errorf("got:\n%s", got)
	}
}

func TestTextStaysText(t *testing.T) {
	const hostile = "</text><script>&\"'`;%%\x1b[2J\u202e\nend"
	d := Diagram{
		Title: hostile, Ending: hostile, Nodes: []Node{{Name: hostile, Caption: hostile}, {Name: "B"}},
		Steps: []Step{{From: hostile, To: "B", Label: hostile}, {From: hostile, Label: hostile, Source: hostile}},
	}
	if text := d.Text(); strings.ContainsAny(text, "\x1b\u202e") || strings.Contains(text, "\nend") {
		t.Errorf("the terminal gets %q", text)
	}
	if source := strings.NewReplacer("<br/>", "", "->>", "").Replace(d.Mermaid()); strings.ContainsAny(source, "<>&\"`%\x1b") || strings.Contains(source, "\nend") {
		t.Errorf("Mermaid gets:\n%s", source)
	}
	shown := 0
	for decoder := xml.NewDecoder(strings.NewReader(d.SVG())); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "title", "rect", "path", "circle", "text"}, token.Name.Local) {
				t.Errorf("the picture has a %s", token.Name.Local)
			}
		case xml.CharData:
			if string(token) == terminal.Text(hostile) {
				shown++
			}
		}
	}
	if shown != 7 {
		t.Errorf("the picture shows the text %d times", shown)
	}
}
