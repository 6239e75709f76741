package sh

import (
	"encoding/hex"
	"strings"
)

// ToTBCD packs an E.164 number as the MSISDN attribute has it: two digits a byte, the low half first.
func ToTBCD(number string) string {
	digits := strings.TrimPrefix(number, "+")
	packed, _ := hex.DecodeString(digits + strings.Repeat("f", len(digits)%2))
	return string(swapHalves(packed))
}

// FromTBCD returns the number in an MSISDN attribute, with its plus.
func FromTBCD(packed string) string {
	return "+" + strings.TrimSuffix(hex.EncodeToString(swapHalves([]byte(packed))), "f")
}

func swapHalves(data []byte) []byte {
	for i, b := range data {
		data[i] = b<<4 | b>>4
	}
	return data
}
