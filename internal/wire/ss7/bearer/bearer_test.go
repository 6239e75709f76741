package bearer_test

import (
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/bearer"
)

func TestWhatACircuitIsFor(t *testing.T) {
	for elements, want := range map[string]bearer.Use{
		"":                          bearer.Unstated,
		"0403 80":                   bearer.Unstated,
		"0403 8090a3":               bearer.Speech,
		"a1 0403 9090a3 7d02 9181":  bearer.Speech,
		"0403 9090a3 7d02 9184":     bearer.Data,
		"0402 8890":                 bearer.Data,
		"0403 8890a1":               bearer.Data,
		"0403 8890a6":               bearer.Video,
		"0403 8890a5":               bearer.Video,
		"0402 8890 7c04 08 80 90a6": bearer.Video,
	} {
		if got := bearer.UseOf(wiretest.Hex(elements)); got != want {
			t.Errorf("%s is for %d, want %d", elements, got, want)
		}
	}
}

func TestContentTooLongForAnElementMakesNone(t *testing.T) {
	wiretest.Same(t, bearer.Capability(make([]byte, 255))[:2], wiretest.Hex("04ff"))
	wiretest.Same(t, bearer.Capability(make([]byte, 256)), nil)
}

func FuzzUseOf(f *testing.F) {
	f.Add(wiretest.Hex("0402 8890 7102 8001 7c03 8890a6 7d02 9184"))
	f.Fuzz(func(t *testing.T, elements []byte) {
		kept := bearer.Compatibility(elements)
		wiretest.Same(t, bearer.Compatibility(kept), kept)
		if bearer.UseOf(kept) == bearer.Video && bearer.UseOf(elements) != bearer.Video {
			t.Fatal("video has come from nowhere")
		}
	})
}
