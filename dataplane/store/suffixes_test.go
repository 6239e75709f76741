package store

import (
	"fmt"
	"strings"
	"testing"
)

func TestValuesThatShareNothingDoNotPushOutASharedSuffix(t *testing.T) {
	var known suffixes
	criteria := strings.Repeat("<InitialFilterCriteria/>", 20)
	for call := range 10000 {
		known.split(fmt.Appendf(nil, "%0100d", call))
	}
	known.split([]byte("alice" + criteria))
	known.split([]byte("bob" + criteria))
	for call := range 10000 {
		known.split(fmt.Appendf(nil, "%0100d", 10000+call))
	}
	if own, shared := known.split([]byte("carol" + criteria)); string(own) != "carol" || shared != criteria {
		t.Errorf("%q is its own, and %d bytes are shared", own, len(shared))
	}
}
