package scscf

import (
	"testing"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// FuzzAPlaceInAChainSurvivesItsToken starts from any content, since another release may have sealed it.
func FuzzAPlaceInAChainSurvivesItsToken(f *testing.F) {
	f.Add(place{Public: "sip:a b@c", Case: snapshot.OriginatingAfterDiversion, After: -1, Visited: "v", ID: "0123456789", Until: 1 << 31}.content())
	f.Add([]byte("\x20\x00\x000123456789 tel:1"))
	f.Add([]byte{})
	f.Fuzz(func(t *testing.T, content []byte) {
		if p, known := placeIn(content); known {
			if again, _ := placeIn(p.content()); again != p {
				t.Errorf("%+v comes back as %+v", p, again)
			}
		}
	})
}
