package message

import (
	"net/netip"
	"strconv"
)

// Hop is a view of one Via value.
type Hop struct {
	// Host has no brackets.
	Host   string
	Port   uint16
	Params Params
}

// ParseVia reads one Via value.
func ParseVia(value string) (Hop, bool) {
	head, params := SplitParams(value)
	_, afterName, _ := cut(head, '/')
	_, afterVersion, found := cut(afterName, '/')
	if !found || contains(afterVersion, '/') {
		return Hop{}, false
	}
	afterVersion = trim(afterVersion)
	gap := indexSpace(afterVersion)
	if gap < 0 {
		return Hop{}, false
	}
	host, port, valid := parseHostPort(trim(afterVersion[gap:]))
	return Hop{Host: host, Port: port, Params: params}, valid
}

// TopVia returns the first Via, if it can be read.
func (m *Message) TopVia() (Hop, bool) {
	if b := m.pooled; b != nil && b.viaLine != "" && b.viaLine == m.Get(Via) {
		return b.top, true
	}
	return ParseVia(m.First(Via))
}

// StampSource records in the top Via where a request really came from (RFC 3261 §18.2.1, RFC 3581). What
// the sender wrote in those parameters is replaced.
func (m *Message) StampSource(top Hop, source netip.AddrPort) {
	head, _ := SplitParams(m.First(Via))
	stamped := append(make([]byte, 0, 192), head...)
	var wantsPort, hasReceived bool
	for rest := string(top.Params); rest != ""; {
		var item string
		item, rest = cutItem(rest, ';')
		switch {
		case names(item, "rport"):
			wantsPort = true
		case names(item, "received"):
			hasReceived = true
		default:
			stamped = append(append(stamped, ';'), item...)
		}
	}
	if !wantsPort && !hasReceived {
		if claimed, _ := IP(top.Host); claimed == source.Addr() {
			return
		}
	}
	stamped = append(stamped, ";received="...)
	stamped = source.Addr().WithZone("").AppendTo(stamped)
	if wantsPort {
		stamped = strconv.AppendUint(append(stamped, ";rport="...), uint64(source.Port()), 10)
	}
	m.ReplaceFirst(Via, string(stamped))
}
