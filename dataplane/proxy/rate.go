package proxy

import (
	"encoding/binary"
	"hash/maphash"
	"net/netip"
	"time"

	"github.com/tandem-ims/tandem/internal/clock"
)

// The requests a second that a sender which is no peer may make, with two seconds' worth at once. Many user agents
// can share an address behind NAT.
const (
	ratePerFlow    = 500
	ratePerAddress = 5000
	burstTime      = 2 * time.Second
)

// rateTable holds, for each hash of a source, the time until which it has used up its allowance. It has a fixed
// size, so no number of sources can grow it. Its pages are made as they are used, since a simulation starts a core
// for every call.
type rateTable [ratePage]*[ratePage]clock.Time

const ratePage = 1 << 8

// withinRate counts each priority apart, so a flood does not keep its neighbours behind one NAT from hanging up
// or calling for help.
func (l *limiter) withinRate(source netip.AddrPort, priority Priority) bool {
	ip := source.Addr().As16()
	key := binary.BigEndian.AppendUint16(append(append(make([]byte, 0, 1+len(ip)+2), byte(priority)), ip[:]...), source.Port())
	address := key[:len(key)-2]
	if source.Addr().Is6() {
		address = address[:len(address)-8] // one subscriber has a whole /64
	}
	return l.spend(key, ratePerFlow) && l.spend(address, ratePerAddress)
}

func (l *limiter) spend(source []byte, perSecond time.Duration) bool {
	hash := maphash.Bytes(l.seed, source)
	page := &l.rates[hash/ratePage%ratePage]
	if *page == nil {
		*page = new([ratePage]clock.Time)
	}
	usedUntil := &(*page)[hash%ratePage]
	next := max(*usedUntil, l.loop.now) + time.Second/perSecond
	if next > l.loop.now+burstTime {
		return false
	}
	*usedUntil = next
	return true
}
