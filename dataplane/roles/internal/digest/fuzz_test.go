package digest

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// FuzzCredentials checks that a realm stays text in a challenge, and that no header proves a secret it was not made from.
func FuzzCredentials(f *testing.F) {
	f.Add(`Digest username="a,b", realm="r", nonce="n", uri="sip:r", response="", qop=auth, nc=00000001, cnonce="c", algorithm=SHA-256`, "r")
	f.Add(`Digest username=a, algorithm=AKAv1-MD5, auts="AAAA`, `r", nonce="evil\`)
	read := func(line, realm string) Credentials {
		var request message.Message
		request.Append(message.Authorization, line)
		return CredentialsIn(&request, message.Authorization, realm)
	}
	f.Fuzz(func(t *testing.T, line, realm string) {
		want := Credentials{Realm: strings.NewReplacer("\r", "", "\n", "").Replace(realm), Nonce: "n", algorithm: MD5, qop: "auth"}
		if got := read(Challenge(realm, "n", MD5), realm); got != want {
			t.Errorf("the challenge reads as %+v", got)
		}
		if c := read(line, realm); c.Prove(c.Hash("a secret")) || c.Prove("") {
			t.Errorf("%+v is taken as proof", c)
		}
	})
}
