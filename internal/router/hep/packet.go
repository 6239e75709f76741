// Package hep sends copies of SIP messages to a collector such as Homer, in version 3 of the Homer
// Encapsulation Protocol.
package hep

import (
	"encoding/binary"
	"math"
	"net/netip"
	"time"
)

// The types of the generic chunks.
const (
	chunkFamily          = 1
	chunkIPProtocol      = 2
	chunkSource4         = 3
	chunkSource6         = 5
	chunkSourcePort      = 7
	chunkDestinationPort = 8
	chunkSeconds         = 9
	chunkMicroseconds    = 10
	chunkPayloadType     = 11
	chunkAgent           = 12
	chunkPayload         = 15
)

const (
	magic = "HEP3"
	// The families are Linux's on every system.
	familyIPv4, familyIPv6 = 2, 10
	ipTCP, ipUDP           = 6, 17
	payloadSIP             = 1

	chunkHeader = 6
	// maxOverhead is that of a message between IPv6 addresses.
	maxOverhead = len(magic) + 2 + 11*chunkHeader + 3*1 + 2*16 + 2*2 + 3*4
	// maxPayload keeps a packet within one datagram, and so within its own length field.
	maxPayload = 65507 - maxOverhead
)

// Message is a SIP message as it crossed the network.
type Message struct {
	From, To netip.AddrPort
	// Stream is true for TCP and TLS.
	Stream bool
	Time   time.Time
	Data   []byte
}

// appendTo appends the packet of a message of at most maxPayload bytes.
func (m Message) appendTo(packet []byte, agent uint32) []byte {
	order, start := binary.BigEndian, len(packet)
	packet = append(packet, magic+"\x00\x00"...)
	begin := func(kind uint16, length int) []byte {
		return order.AppendUint16(order.AppendUint16(append(packet, 0, 0), kind), lengthField(chunkHeader+length))
	}
	protocol := byte(ipUDP)
	if m.Stream {
		protocol = ipTCP
	}
	from, to := m.From.Addr().As16(), m.To.Addr().As16()
	family, source, skip := byte(familyIPv6), uint16(chunkSource6), 0
	if m.From.Addr().Is4() && m.To.Addr().Is4() {
		family, source, skip = familyIPv4, chunkSource4, 12
	}
	packet = append(begin(chunkFamily, 1), family)
	packet = append(begin(chunkIPProtocol, 1), protocol)
	packet = append(begin(source, 16-skip), from[skip:]...)
	packet = append(begin(source+1, 16-skip), to[skip:]...)
	packet = order.AppendUint16(begin(chunkSourcePort, 2), m.From.Port())
	packet = order.AppendUint16(begin(chunkDestinationPort, 2), m.To.Port())
	packet = order.AppendUint32(begin(chunkSeconds, 4), uint32(m.Time.Unix()&math.MaxUint32))
	packet = order.AppendUint32(begin(chunkMicroseconds, 4), uint32((m.Time.Nanosecond()/1000)&math.MaxUint32))
	packet = append(begin(chunkPayloadType, 1), payloadSIP)
	packet = order.AppendUint32(begin(chunkAgent, 4), agent)
	packet = append(begin(chunkPayload, len(m.Data)), m.Data...)
	order.PutUint16(packet[start+len(magic):], lengthField(len(packet)-start))
	return packet
}

// lengthField loses nothing, since Send refuses more than maxPayload.
func lengthField(length int) uint16 { return uint16(length & math.MaxUint16) }

// packetLength reads the length of the packet at the start of a batch.
func packetLength(batch []byte) int { return int(binary.BigEndian.Uint16(batch[len(magic):])) }
