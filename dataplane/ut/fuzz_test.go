package ut

import (
	"strings"
	"testing"
)

// FuzzParse checks that nothing is accepted which could not be written back as plain text.
func FuzzParse(f *testing.F) {
	f.Add(declaration+`<domain-selection xmlns="`+namespace+`"><voice>CS</voice><timeout>2.5</timeout></domain-selection>`, "")
	f.Add("<video>IMS</video>", video)
	f.Fuzz(func(t *testing.T, body, selected string) {
		accepted, refused := parse([]byte(body), selected)
		if (accepted == nil) == (refused == nil) {
			t.Fatalf("%q gave %v and %v", body, accepted, refused)
		}
		for name, text := range accepted {
			if !isSetting(name) || text == "" || strings.Trim(text, "IMSC0123456789.") != "" {
				t.Errorf("%q was accepted with %s set to %q", body, name, text)
			}
		}
	})
}
