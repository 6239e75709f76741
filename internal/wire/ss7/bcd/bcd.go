// Package bcd packs digits two to an octet, the first in the low half, as SCCP, MAP and ISUP all do.
package bcd

import "strings"

// signals names each half-octet. Those above nine differ between protocols, and are kept as letters.
const signals = "0123456789abcdef"

// Append packs digits. The filler completes an odd number of them.
func Append(buffer []byte, digits string, filler byte) []byte {
	for i := 0; i < len(digits); i += 2 {
		high := filler
		if i+1 < len(digits) {
			high = valueOf(digits[i+1])
		}
		buffer = append(buffer, high<<4|valueOf(digits[i]))
	}
	return buffer
}

func valueOf(digit byte) byte { return byte(strings.IndexByte(signals, digit) & 0x0f) }

// Digits unpacks octets, and leaves out the filler if the number of digits is odd.
func Digits(packed []byte, odd bool) string {
	digits := make([]byte, 0, 32)
	for _, octet := range packed {
		digits = append(digits, signals[octet&0x0f], signals[octet>>4])
	}
	if odd && len(digits) > 0 {
		digits = digits[:len(digits)-1]
	}
	return string(digits)
}

// IsDecimal reports whether there are digits, and none is above nine.
func IsDecimal(digits string) bool { return digits != "" && strings.Trim(digits, signals[:10]) == "" }
