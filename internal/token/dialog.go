package token

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/counted"
)

// dialogFormat starts every dialog token. Calls outlive upgrades, so Verify must go on reading each format
// that was ever issued.
const dialogFormat = "1"

const signatureBytes = 12

// Dialog is what a Record-Route token is bound to.
type Dialog struct {
	Role   string
	CallID string
	// CallerTag is the From tag of the request that began the dialog.
	CallerTag string
	// Flow is the whole parameter that names the dialog's ends, from its semicolon.
	Flow string
}

// Signer issues and checks tokens. It is not safe for concurrent use.
type Signer struct {
	macs    []hash.Hash // the first signs
	scratch []byte
}

// NewSigner returns a signer for valid keys.
func NewSigner(keys Keys) *Signer {
	signer := &Signer{macs: []hash.Hash{hmac.New(sha256.New, keys.Current)}}
	for _, key := range [][]byte{keys.Previous, keys.Next} {
		if len(key) > 0 {
			signer.macs = append(signer.macs, hmac.New(sha256.New, key))
		}
	}
	return signer
}

// Sign returns a dialog's token. It is hexadecimal because URI parameters may change case on the way.
func (s *Signer) Sign(dialog Dialog) string {
	token := append(make([]byte, 0, 32), dialogFormat...)
	return string(hex.AppendEncode(token, s.dialogSignature(s.macs[0], dialog)))
}

// Verify reports whether a token was issued for this dialog under any of the keys.
func (s *Signer) Verify(token string, dialog Dialog) bool {
	digits, known := strings.CutPrefix(token, dialogFormat)
	claimed, err := hex.AppendDecode(make([]byte, 0, signatureBytes), []byte(digits))
	if !known || err != nil {
		return false
	}
	for _, mac := range s.macs {
		if hmac.Equal(claimed, s.dialogSignature(mac, dialog)) {
			return true
		}
	}
	return false
}

func (s *Signer) dialogSignature(mac hash.Hash, dialog Dialog) []byte {
	return s.signature(mac, "dialog", dialogFormat, dialog.Role+dialog.Flow, dialog.CallID, dialog.CallerTag)
}

// signature returns bytes that are valid until the next call.
func (s *Signer) signature(mac hash.Hash, parts ...string) []byte {
	s.scratch = s.scratch[:0]
	// Lengths keep one field's end from passing as the next one's start.
	for _, part := range parts {
		s.scratch = counted.Append(s.scratch, part)
	}
	mac.Reset()
	mac.Write(s.scratch)
	s.scratch = mac.Sum(s.scratch[:0])
	return s.scratch[:signatureBytes]
}
