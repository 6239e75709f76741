// Package milenage is the authentication functions of 3GPP TS 35.206, for a stand-in HSS and handset.
package milenage

import (
	"crypto/aes"
	"crypto/subtle"
	"encoding/binary"
)

type block = [16]byte

// Keys are what a SIM and its HSS share.
type Keys struct{ K, OPc [16]byte }

// FromOP derives a SIM's keys from its own key and the operator's.
func FromOP(k, op [16]byte) Keys { return Keys{k, xor(Keys{K: k}.encrypt(op), op)} }

func (Keys) String() string { return "a SIM's keys" }

// AUTN returns the token by which the network proves itself. A sequence number has 48 bits.
func (k Keys) AUTN(rand [16]byte, sqn uint64, amf uint16) (autn [16]byte) {
	mac, concealer := k.f1(rand, sqn, amf), k.out(rand, 0, 1)
	subtle.XORBytes(autn[:6], sqnBytes(sqn), concealer[:6])
	binary.BigEndian.PutUint16(autn[6:], amf)
	copy(autn[8:], mac[:8])
	return autn
}

// CheckAUTN is the SIM's side: it returns the token's sequence number, and whether the token is genuine.
func (k Keys) CheckAUTN(rand, autn [16]byte) (sqn uint64, genuine bool) {
	sqn = reveal(autn[:6], k.out(rand, 0, 1))
	return sqn, k.AUTN(rand, sqn, binary.BigEndian.Uint16(autn[6:])) == autn
}

// Response returns the SIM's answer to a challenge, and the cipher and integrity keys.
func (k Keys) Response(rand [16]byte) (res [8]byte, ck, ik [16]byte) {
	second := k.out(rand, 0, 1)
	return [8]byte(second[8:]), k.out(rand, 4, 2), k.out(rand, 8, 4)
}

// AUTS returns the token by which a SIM tells the network its own sequence number.
func (k Keys) AUTS(rand [16]byte, sqn uint64) (auts [14]byte) {
	mac, concealer := k.f1(rand, sqn, 0), k.out(rand, 12, 8)
	subtle.XORBytes(auts[:6], sqnBytes(sqn), concealer[:6])
	copy(auts[6:], mac[8:])
	return auts
}

// CheckAUTS returns the SIM's sequence number, and whether the token is genuine.
func (k Keys) CheckAUTS(rand [16]byte, auts [14]byte) (sqn uint64, genuine bool) {
	sqn = reveal(auts[:6], k.out(rand, 12, 8))
	return sqn, k.AUTS(rand, sqn) == auts
}

// f1 returns MAC-A and then MAC-S.
func (k Keys) f1(rand block, sqn uint64, amf uint16) block {
	var input block
	binary.BigEndian.PutUint64(input[:], sqn<<16|uint64(amf))
	copy(input[8:], input[:8])
	return xor(k.encrypt(xor(k.temp(rand), rotate(xor(input, k.OPc), 8))), k.OPc)
}

// out is OUT2 to OUT5, which differ in their rotation, here in bytes, and their constant.
func (k Keys) out(rand block, rotation int, constant byte) block {
	input := rotate(xor(k.temp(rand), k.OPc), rotation)
	input[15] ^= constant
	return xor(k.encrypt(input), k.OPc)
}

func (k Keys) temp(rand block) block { return k.encrypt(xor(rand, k.OPc)) }

func (k Keys) encrypt(input block) (output block) {
	cipher, _ := aes.NewCipher(k.K[:]) // only a key of the wrong size fails
	cipher.Encrypt(output[:], input[:])
	return output
}

func xor(a, b block) (sum block) {
	subtle.XORBytes(sum[:], a[:], b[:])
	return sum
}

func rotate(input block, by int) (output block) {
	copy(output[copy(output[:], input[by:]):], input[:by])
	return output
}

func sqnBytes(sqn uint64) []byte { return binary.BigEndian.AppendUint64(nil, sqn)[2:] }

func reveal(concealed []byte, concealer block) uint64 {
	var sqn [8]byte
	subtle.XORBytes(sqn[2:], concealed, concealer[:6])
	return binary.BigEndian.Uint64(sqn[:])
}
