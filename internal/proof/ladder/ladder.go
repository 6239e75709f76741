// Package ladder draws a call as a sequence diagram.
package ladder

import (
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tandem-ims/tandem/internal/text/terminal"
)

// Step is a message from one node to another, or, with no To, a note beside one.
type Step struct {
	From, To, Label string
	// At is the time since the first step. It is shown where it changes.
	At time.Duration
	// Status is a response's, and Lost marks a message that did not arrive.
	Status int
	Lost   bool
	// Source names what is behind a note.
	Source string
}

// Node is a column.
type Node struct {
	Name, Caption string
	// Ours sets a node apart from its neighbours.
	Ours bool
}

// Diagram is a whole call. Its text may come from anywhere, and each way of drawing it keeps it text.
type Diagram struct {
	Title string
	// Nodes has every node of the steps, in the order in which they first appear.
	Nodes  []Node
	Steps  []Step
	Ending string
	Failed bool
}

const (
	minGap = 14
	// noteWidth is the column past which a note's source goes on a line of its own.
	noteWidth = 100
)

// Text draws the steps for a terminal. Nodes stand in the order in which they first appear.
func Text(steps []Step) string {
	d := Diagram{Steps: steps}
	for _, name := range nodesOf(steps) {
		d.Nodes = append(d.Nodes, Node{Name: name})
	}
	return d.Ladder()
}

// Text draws the diagram for a terminal.
func (d Diagram) Text() string {
	return terminal.Text(d.Title) + "\n\n" + d.Ladder() + "\n" + terminal.Text(d.Ending) + "\n"
}

// Ladder is Text without the title and the ending.
func (d Diagram) Ladder() string {
	columns := d.place()
	var names, captions row
	for i, node := range d.Nodes {
		names.write(columns[i]-width(node.Name)/2, node.Name)
		captions.write(columns[i]-width(node.Caption)/2, node.Caption)
	}
	var out strings.Builder
	out.WriteString(names.String())
	if len(captions) > 0 {
		out.WriteString(captions.String())
	}
	for i, step := range d.Steps {
		line, from := lifelines(columns), columns[d.index(step.From)]
		line.write(0, d.timeOf(i))
		switch {
		case step.To != "":
			line.arrow(from, columns[d.index(step.To)], step)
		case step.Source == "":
			line.write(from, "● "+step.Label+" ")
		case from+width(step.Label+step.Source) < noteWidth:
			line.write(from, "● "+step.Label+" ["+step.Source+"] ")
		default:
			line.write(from, "● "+step.Label+" ")
			out.WriteString(line.String())
			line = lifelines(columns)
			line.write(from+1, "   ["+step.Source+"] ")
		}
		out.WriteString(line.String())
	}
	return out.String()
}

func lifelines(columns []int) (line row) {
	for _, column := range columns {
		line.write(column, "│")
	}
	return line
}

func (d Diagram) index(name string) int {
	return slices.IndexFunc(d.Nodes, func(node Node) bool { return node.Name == name })
}

// timeOf is empty for a step that comes in the same moment as the one before.
func (d Diagram) timeOf(step int) string {
	if step == 0 || d.Steps[step].At == d.Steps[step-1].At {
		return ""
	}
	return "+" + d.Steps[step].At.String()
}

func nodesOf(steps []Step) (nodes []string) {
	for _, step := range steps {
		for _, node := range [...]string{step.From, step.To} {
			if node != "" && !slices.Contains(nodes, node) {
				nodes = append(nodes, node)
			}
		}
	}
	return nodes
}

// place returns each node's column, as far left as its heading and the labels that end at it allow.
func (d Diagram) place() []int {
	columns := make([]int, len(d.Nodes))
	for i, node := range d.Nodes {
		columns[i] = node.width() / 2
		if i > 0 {
			columns[i] = columns[i-1] + max(minGap, (d.Nodes[i-1].width()+node.width())/2+2)
		}
		for j, step := range d.Steps {
			from, to := d.index(step.From), d.index(step.To)
			if to >= 0 && from != to && max(from, to) == i {
				columns[i] = max(columns[i], columns[min(from, to)]+width(step.Label)+6)
			}
			columns[i] = max(columns[i], width(d.timeOf(j))+1)
		}
	}
	return columns
}

func (n Node) width() int { return max(width(n.Name), width(n.Caption)) }

func width(text string) int { return utf8.RuneCountInString(terminal.Text(text)) }

type row []rune

func (r *row) write(at int, text string) {
	for _, character := range terminal.Text(text) {
		for len(*r) <= at {
			*r = append(*r, ' ')
		}
		(*r)[at] = character
		at++
	}
}

func (r *row) arrow(from, to int, step Step) {
	left, right := min(from, to), max(from, to)
	r.write(left+1, strings.Repeat("─", max(right-left-1, 0)))
	head, at := "▶", max(right-1, left)
	if from <= to {
		r.write(left+2, " "+step.Label+" ")
	} else {
		r.write(right-width(step.Label)-3, " "+step.Label+" ")
		head, at = "◀", left+1
	}
	if step.Lost {
		head = "✕"
	}
	r.write(at, head)
}

func (r *row) String() string { return strings.TrimRight(string(*r), " ") + "\n" }
