package xmltree

import "testing"

// FuzzParse checks that a document gives a tree or an error, and that escaped text stays text.
func FuzzParse(f *testing.F) {
	f.Add(`<?xml version="1.0" encoding="ISO-8859-1"?><a xmlns="x" b="c"><d>e&amp;</d><![CDATA[f]]></a>`)
	f.Fuzz(func(t *testing.T, text string) {
		if root, err := Parse([]byte(text)); (root == nil) == (err == nil) {
			t.Errorf("%q gave %v and %v", text, root, err)
		}
		if root, err := Parse([]byte("<a>" + Escape(text[:min(len(text), 1000)]) + "</a>")); err != nil || len(root.children) != 1 || len(root.children[0].children) > 0 {
			t.Errorf("%q, escaped, gave %v and %v", text, root, err)
		}
	})
}
