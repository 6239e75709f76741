package ladder

import (
	"fmt"
	"html"
	"strings"

	"github.com/tandem-ims/tandem/internal/text/terminal"
)

// Sizes in pixels. The font is monospaced, so that a text's width is known without the font.
const (
	charWidth, smallCharWidth = 7.9, 6.7
	margin, padding           = 24.0, 10.0
	headTop, headHeight       = 56.0, 46.0
	arrowHeight, noteHeight   = 32.0, 28.0
)

// The picture has its own background, so that it reads on a light page and a dark one.
const (
	ink, faint, rule  = "#1f2328", "#59636e", "#d1d9e0"
	accent, paleBlue  = "#0550ae", "#eaf3ff"
	green, red, amber = "#1a7f37", "#cf222e", "#9a6700"
	paleGreen         = "#dafbe1"
	paleRed, paleGrey = "#ffebe9", "#f6f8fa"
)

type canvas struct{ strings.Builder }

func (c *canvas) text(x, y float64, size int, colour, attributes, text string) {
	fmt.Fprintf(c, `<text x="%.0f" y="%.0f" font-size="%d" fill="%s"%s>%s</text>`+"\n", x, y, size, colour, attributes, html.EscapeString(terminal.Text(text)))
}

func (c *canvas) box(x, y, width, height float64, fill, stroke string) {
	fmt.Fprintf(c, `<rect x="%.0f" y="%.0f" width="%.0f" height="%.0f" rx="6" fill="%s" stroke="%s"/>`+"\n", x, y, width, height, fill, stroke)
}

const centred, bold = ` text-anchor="middle"`, ` font-weight="bold"`

// SVG returns the diagram as a picture with no scripts and no links.
func (d Diagram) SVG() string {
	columns, right := d.layOut()
	var steps canvas
	y := headTop + headHeight + 4
	for i, step := range d.Steps {
		if at := d.timeOf(i); at != "" {
			y += 20
			fmt.Fprintf(&steps, `<path d="M%.0f %.0fH%.0f" stroke="%s" stroke-dasharray="1 4"/>`+"\n", margin+float64(width(at))*smallCharWidth+6, y, right-margin, amber)
			steps.text(margin, y+4, 11, amber, bold, at)
		}
		if from := columns[d.index(step.From)]; step.To == "" {
			y += noteHeight
			steps.note(from, y-8, step)
		} else {
			y += arrowHeight
			steps.arrow(from, columns[d.index(step.To)], y-4, step)
		}
	}
	bottom := y + 16

	var out canvas
	height := bottom + 34 + margin
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" role="img" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f" `+
		`font-family="ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace">`+"\n", right, height)
	fmt.Fprintf(&out, "<title>%s</title>\n", html.EscapeString(terminal.Text(d.Title+". "+d.Ending)))
	out.box(1, 1, right-2, height-2, "#ffffff", rule)
	out.text(margin, 35, 13, ink, bold, d.Title)
	for i, node := range d.Nodes {
		out.head(columns[i], bottom, node)
	}
	out.WriteString(steps.String())
	fill, colour := paleGreen, green
	if d.Failed {
		fill, colour = paleRed, red
	}
	out.box(margin, bottom, right-2*margin, 34, fill, fill)
	out.text(margin+padding, bottom+22, 13, colour, bold, d.Ending)
	return out.String() + "</svg>\n"
}

func (n Node) pixels() float64 {
	return max(float64(width(n.Name))*charWidth, float64(width(n.Caption))*smallCharWidth, 60) + 2*padding
}

func (s Step) notePixels() float64 {
	pixels := float64(width(s.Label))*charWidth + 2*padding
	if s.Source != "" {
		pixels += float64(width(s.Source))*smallCharWidth + padding
	}
	return pixels
}

// layOut returns each node's column, and the width of the picture.
func (d Diagram) layOut() (columns []float64, right float64) {
	columns = make([]float64, len(d.Nodes))
	right = float64(max(width(d.Title), width(d.Ending)))*charWidth + margin + 2*padding
	for i, node := range d.Nodes {
		columns[i] = margin + node.pixels()/2
		if i > 0 {
			columns[i] = columns[i-1] + (d.Nodes[i-1].pixels()+node.pixels())/2 + margin
		}
		for _, step := range d.Steps {
			if from, to := d.index(step.From), d.index(step.To); to >= 0 && from != to && max(from, to) == i {
				columns[i] = max(columns[i], columns[min(from, to)]+float64(width(step.Label))*charWidth+4*padding)
			}
		}
		right = max(right, columns[i]+node.pixels()/2)
	}
	for _, step := range d.Steps {
		if step.To == "" {
			right = max(right, columns[d.index(step.From)]+padding+step.notePixels())
		}
	}
	return columns, right + margin
}

func (c *canvas) head(x, bottom float64, node Node) {
	fill, stroke, name, caption := paleGrey, rule, ink, faint
	if node.Ours {
		fill, stroke, name, caption = accent, accent, "#ffffff", paleBlue
	}
	fmt.Fprintf(c, `<path d="M%.0f %.0fV%.0f" stroke="%s" stroke-width="1.5"/>`+"\n", x, headTop, bottom, stroke)
	c.box(x-node.pixels()/2, headTop, node.pixels(), headHeight, fill, stroke)
	c.text(x, headTop+20, 13, name, centred+bold, node.Name)
	c.text(x, headTop+36, 11, caption, centred, node.Caption)
}

func (c *canvas) note(x, y float64, step Step) {
	c.box(x+padding, y-11, step.notePixels(), 22, paleBlue, paleBlue)
	fmt.Fprintf(c, `<circle cx="%.0f" cy="%.0f" r="4" fill="%s"/>`+"\n", x, y, accent)
	c.text(x+2*padding, y+4, 13, accent, "", step.Label)
	if step.Source != "" {
		c.text(x+3*padding+float64(width(step.Label))*charWidth, y+4, 11, faint, "", step.Source)
	}
}

func (c *canvas) arrow(from, to, y float64, step Step) {
	colour, dashes, direction, anchor := ink, "", 1.0, ""
	if to < from {
		direction, anchor = -1, ` text-anchor="end"`
	}
	switch {
	case step.Status >= 300:
		colour, dashes = red, ` stroke-dasharray="5 3"`
	case step.Status != 0:
		colour, dashes = green, ` stroke-dasharray="5 3"`
	}
	if step.Lost {
		to -= 14 * direction
		fmt.Fprintf(c, `<path d="M%.0f %.0fl10 10m0-10l-10 10" stroke="%s" stroke-width="2"/>`+"\n", to-5, y-5, red)
	} else {
		fmt.Fprintf(c, `<path d="M%.0f %.0fl%.0f-4v8z" fill="%s"/>`+"\n", to, y, -9*direction, colour)
	}
	fmt.Fprintf(c, `<path d="M%.0f %.0fH%.0f" stroke="%s" stroke-width="1.25"%s/>`+"\n", from, y, to-7*direction, colour, dashes)
	c.text(from+padding*direction, y-7, 13, colour, anchor, step.Label)
}
