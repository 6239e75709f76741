// Package wiretest has what the tests of the SS7 layers and of Diameter share.
package wiretest

import (
	"bytes"
	"encoding/hex"
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"
)

// Hex returns the octets that text spells. Spaces do not count.
func Hex(text string) []byte {
	octets, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return octets
}

// Nested returns sequences of indefinite length, each inside the last.
func Nested(depth int) []byte {
	return append(bytes.Repeat([]byte{0x30, 0x80}, depth), make([]byte, 2*depth)...)
}

// Check tests a property on the same cases each time, unless -rapid.seed asks for others.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		_ = seed.Set("1")
	}
	rapid.Check(t, property)
}

// Digits generates numbers of up to so many digits.
func Digits(most int) *rapid.Generator[string] {
	return rapid.StringMatching(fmt.Sprintf("[0-9]{1,%d}", most))
}

// Octets generates slices of these lengths.
func Octets(least, most int) *rapid.Generator[[]byte] {
	return rapid.Custom(func(t *rapid.T) []byte {
		length := rapid.IntRange(least, most).Draw(t, "length")
		return rapid.SliceOfN(rapid.Byte(), length, length).Draw(t, "octets")
	})
}

// T is a test, plain or of a property.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Same fails the test unless two values are equal. An empty slice equals nil.
func Same[V any](t T, got, want V) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("(-want +got):\n%s", diff)
	}
}
