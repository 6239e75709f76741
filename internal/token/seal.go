package token

import (
	"crypto/hmac"
	"encoding/base32"
	"strings"
)

// sealFormat starts every sealed token, and is part of every signature here.
const sealFormat = "1"

// text survives a change of case, and needs no escaping in a URI.
var text = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// Encode writes bytes as tokens do.
func Encode(data []byte) string { return text.EncodeToString(data) }

// Decode reads what Encode wrote.
func Decode(encoded string) ([]byte, bool) {
	data, err := text.DecodeString(strings.ToLower(encoded))
	return data, err == nil
}

// AppendEncoded is Encode into a buffer.
func AppendEncoded(to, data []byte) []byte { return text.AppendEncode(to, data) }

// AppendDecoded is Decode into a buffer, for a text in lower case.
func AppendDecoded(to []byte, encoded string) ([]byte, bool) {
	to, err := text.AppendDecode(to, []byte(encoded))
	return to, err == nil
}

// AppendSignature signs content for one purpose, so that it cannot be passed off for another.
func (s *Signer) AppendSignature(purpose string, content []byte) []byte {
	return append(content, s.signature(s.macs[0], purpose, sealFormat, string(content))...)
}

// CutSignature returns the content of what AppendSignature made, under any of the keys.
func (s *Signer) CutSignature(purpose string, signed []byte) ([]byte, bool) {
	length := len(signed) - signatureBytes
	for _, mac := range s.macs {
		if length >= 0 && hmac.Equal(signed[length:], s.signature(mac, purpose, sealFormat, string(signed[:length]))) {
			return signed[:length], true
		}
	}
	return nil, false
}

// Seal returns signed content as a token.
func (s *Signer) Seal(purpose string, content []byte) string {
	return sealFormat + Encode(s.AppendSignature(purpose, content[:len(content):len(content)]))
}

// Unseal returns the content of a token that was sealed for this purpose.
func (s *Signer) Unseal(purpose, token string) ([]byte, bool) {
	encoded, known := strings.CutPrefix(token, sealFormat)
	signed, decoded := Decode(encoded)
	if !known || !decoded {
		return nil, false
	}
	return s.CutSignature(purpose, signed)
}

// Peek returns the content of a sealed token without checking it.
func Peek(token string) []byte {
	signed, _ := Decode(strings.TrimPrefix(token, sealFormat))
	return signed[:max(0, len(signed)-signatureBytes)]
}
