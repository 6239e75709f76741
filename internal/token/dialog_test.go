package token

import (
	"strings"
	"testing"
)

// A token from the first release, which calls in progress may carry into any later one.
func TestTheFirstFormatStillVerifies(t *testing.T) {
	const issued = "18cb8cae2f38ce8453a5215df"
	signer := NewSigner(Keys{Current: []byte("0123456789abcdef")})
	dialog := Dialog{Role: "neds", CallID: "call", CallerTag: "tag"}
	if !signer.Verify(issued, dialog) || !signer.Verify(strings.ToUpper(issued), dialog) {
		t.Errorf("%s is refused; a new token would be %s", issued, signer.Sign(dialog))
	}
	if signer.Verify(issued, Dialog{Role: "neds", CallID: "cal", CallerTag: "ltag"}) {
		t.Error("moving the boundary between two fields keeps the token valid")
	}
}

func TestShortKeysAreRefusedWithoutBeingShown(t *testing.T) {
	keys := NewKeys()
	keys.Previous = []byte("secret")
	if err := keys.Validate(); err == nil || !strings.Contains(err.Error(), PreviousKey) || strings.Contains(err.Error(), "secret") {
		t.Errorf("the error is %v", err)
	}
}
