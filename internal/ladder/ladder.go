// Package ladder draws a call as a sequence diagram.
package ladder

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Step is a message from one node to another, or, with no To, a note beside one.
type Step struct{ From, To, Label string }

const minGap = 14

// Text draws the steps for a terminal. Nodes stand in the order in which they first appear.
func Text(steps []Step) string {
	nodes := nodesOf(steps)
	columns := place(nodes, steps)
	var out strings.Builder
	heading := row(nil)
	for i, node := range nodes {
		heading.write(columns[i]-min(width(node)/2, columns[i]), node)
	}
	out.WriteString(heading.String())
	for _, step := range steps {
		line := row(nil)
		for _, column := range columns {
			line.write(column, "│")
		}
		from := columns[slices.Index(nodes, step.From)]
		if step.To == "" {
			line.write(from, "● "+step.Label+" ")
		} else {
			line.arrow(from, columns[slices.Index(nodes, step.To)], step.Label)
		}
		out.WriteString(line.String())
	}
	return out.String()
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

// place returns each node's column, as far left as its name and the labels that end at it allow.
func place(nodes []string, steps []Step) []int {
	columns := make([]int, len(nodes))
	for i, node := range nodes {
		if columns[i] = width(node) / 2; i > 0 {
			columns[i] = columns[i-1] + max(minGap, (width(nodes[i-1])+width(node))/2+2)
		}
		for _, step := range steps {
			from, to := slices.Index(nodes, step.From), slices.Index(nodes, step.To)
			if to >= 0 && from != to && max(from, to) == i {
				columns[i] = max(columns[i], columns[min(from, to)]+width(step.Label)+6)
			}
		}
	}
	return columns
}

func width(text string) int { return utf8.RuneCountInString(text) }

type row []rune

// write keeps control characters, which a label may take from a message, away from the terminal.
func (r *row) write(at int, text string) {
	for _, character := range text {
		for len(*r) <= at {
			*r = append(*r, ' ')
		}
		if !unicode.IsPrint(character) {
			character = '?'
		}
		(*r)[at] = character
		at++
	}
}

func (r *row) arrow(from, to int, label string) {
	left, right := min(from, to), max(from, to)
	r.write(left+1, strings.Repeat("─", max(right-left-1, 0)))
	if from <= to {
		r.write(left+2, " "+label+" ")
		r.write(max(right-1, left), "▶")
	} else {
		r.write(right-width(label)-3, " "+label+" ")
		r.write(left+1, "◀")
	}
}

func (r *row) String() string { return strings.TrimRight(string(*r), " ") + "\n" }
