package scscf

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
)

// FuzzCredentials checks that a realm stays text in a challenge, and that no header proves a secret it was not made from.
func FuzzCredentials(f *testing.F) {
	f.Add(`Digest username="a,b", realm="r", nonce="n", uri="sip:r", response="", qop=auth, nc=00000001, cnonce="c", algorithm=SHA-256`, "r")
	f.Add(`Digest username=a, algorithm=AKAv1-MD5, auts="AAAA`, `r", nonce="evil\`)
	read := func(line, realm string) credentials {
		var request message.Message
		request.Append(message.Authorization, line)
		return credentialsIn(&request, realm)
	}
	f.Fuzz(func(t *testing.T, line, realm string) {
		want := credentials{realm: strings.NewReplacer("\r", "", "\n", "").Replace(realm), nonce: "n", algorithm: digestMD5, qop: "auth"}
		if got := read(challengeLine(realm, "n", digestMD5), realm); got != want {
			t.Errorf("the challenge reads as %+v", got)
		}
		if c := read(line, realm); c.prove(c.hash("a secret")) || c.prove("") {
			t.Errorf("%+v is taken as proof", c)
		}
	})
}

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
