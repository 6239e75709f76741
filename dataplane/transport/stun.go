package transport

import (
	"encoding/binary"
	"net/netip"
)

// The parts of STUN (RFC 5389) that a keep-alive on UDP needs (RFC 5626 §8).
const (
	stunHeaderLength     = 20
	stunBindingRequest   = 0x0001
	stunBindingSuccess   = 0x0101
	stunMagicCookie      = 0x2112A442
	stunXORMappedAddress = 0x0020
	stunIPv4, stunIPv6   = 1, 2
)

func isSTUNBindingRequest(data []byte) bool {
	return len(data) >= stunHeaderLength && binary.BigEndian.Uint16(data) == stunBindingRequest &&
		binary.BigEndian.Uint32(data[4:]) == stunMagicCookie
}

// stunBindingResponse tells a handset the address that its request came from.
func stunBindingResponse(request []byte, remote netip.AddrPort) []byte {
	address, family := remote.Addr().AsSlice(), uint16(stunIPv6)
	if remote.Addr().Is4() {
		family = stunIPv4
	}
	cookieAndID := request[4:stunHeaderLength]
	for i := range address {
		address[i] ^= cookieAndID[i]
	}
	valueLength := uint16(4 + len(address))
	response := binary.BigEndian.AppendUint16(nil, stunBindingSuccess)
	response = binary.BigEndian.AppendUint16(response, 4+valueLength)
	response = append(response, cookieAndID...)
	for _, word := range [...]uint16{stunXORMappedAddress, valueLength, family, remote.Port() ^ stunMagicCookie>>16} {
		response = binary.BigEndian.AppendUint16(response, word)
	}
	return append(response, address...)
}
