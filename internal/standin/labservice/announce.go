package labservice

import (
	"encoding/binary"
	"net/netip"
	"regexp"
	"strconv"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	packetTime     = 20 * time.Millisecond
	samplesPerTime = 160
	tonePackets    = 50
)

// Announce makes an agent a media server as RFC 4240 describes one. It answers, plays a second of a 1 kHz tone
// in G.711 A-law whatever it is asked for, and hangs up.
func Announce(agent *sim.Agent) {
	agent.OnCall = func(call *sim.Incoming) {
		if target, _ := message.ParseURI(call.Invite.URI); target.User != "annc" || target.Params.Get("play") == "" {
			call.Respond(404)
			return
		}
		call.Respond(200)
		listener, ended := audioAddress(ims.OfferIn(call.Invite)), false
		call.OnEnd = func() { ended = true }
		var play func(sequence uint16)
		play = func(sequence uint16) {
			if ended || sequence == tonePackets {
				call.HangUp(nil)
				return
			}
			agent.SendPacket(tone(sequence), listener)
			agent.After(packetTime, func() { play(sequence + 1) })
		}
		play(0)
	}
}

var audioLine = regexp.MustCompile(`(?m)^m=audio (\d+)`)

func audioAddress(offer ims.Offer) netip.AddrPort {
	for address := range offer.Addresses() {
		if found := audioLine.FindSubmatch(offer); found != nil {
			port, _ := strconv.ParseUint(string(found[1]), 10, 16)
			return netip.AddrPortFrom(address, uint16(port))
		}
	}
	return netip.AddrPort{}
}

// tone returns one RTP packet.
func tone(sequence uint16) []byte {
	const version2, pcma, source = 0x80, 8, 1
	packet := binary.BigEndian.AppendUint16([]byte{version2, pcma}, sequence)
	packet = binary.BigEndian.AppendUint32(packet, uint32(sequence)*samplesPerTime)
	packet = binary.BigEndian.AppendUint32(packet, source)
	// One cycle of G.711's reference tone.
	cycle := []byte{0x34, 0x21, 0x21, 0x34, 0xb4, 0xa1, 0xa1, 0xb4}
	for range samplesPerTime / len(cycle) {
		packet = append(packet, cycle...)
	}
	return packet
}
