package token

import (
	"bytes"
	"strings"
	"testing"
)

// FuzzTokens checks that a token opens to what was sealed, and that no other text opens to anything else.
func FuzzTokens(f *testing.F) {
	signer := NewSigner(Keys{Current: []byte("0123456789abcdef")})
	dialog := Dialog{Role: "ibas", CallID: "c", CallerTag: "t"}
	signed := signer.Sign(dialog)
	f.Add([]byte("content"), signer.Seal("path", []byte("other")))
	f.Add([]byte{}, signed)
	f.Fuzz(func(t *testing.T, content []byte, text string) {
		if opened, valid := signer.Unseal("chain", signer.Seal("chain", content)); !valid || !bytes.Equal(opened, content) {
			t.Errorf("%q opened as %q", content, opened)
		}
		if opened, valid := signer.Unseal("chain", text); valid {
			t.Errorf("%q opened as %q", text, opened)
		}
		if signer.Verify(text, dialog) != strings.EqualFold(text, signed) {
			t.Errorf("%q is taken for %q", text, signed)
		}
	})
}
