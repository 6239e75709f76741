package message

import (
	"net/netip"
	"strconv"
	"strings"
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
	if strings.Count(head, "/") != 2 {
		return Hop{}, false
	}
	afterVersion := trim(head[strings.LastIndexByte(head, '/')+1:])
	gap := strings.IndexAny(afterVersion, " \t")
	if gap < 0 {
		return Hop{}, false
	}
	host, port, valid := parseHostPort(trim(afterVersion[gap:]))
	return Hop{Host: host, Port: port, Params: params}, valid
}

// TopVia returns the first Via, if it can be read.
func (m *Message) TopVia() (Hop, bool) { return ParseVia(m.First(Via)) }

// StampSource records in the top Via where a request really came from (RFC 3261 §18.2.1, RFC 3581). What
// the sender wrote in those parameters is replaced.
func (m *Message) StampSource(top Hop, source netip.AddrPort) {
	wantsPort := top.Params.Has("rport")
	if claimed, _ := IP(top.Host); claimed == source.Addr() && !wantsPort && !top.Params.Has("received") {
		return
	}
	head, _ := SplitParams(m.First(Via))
	stamped := appendAll(make([]byte, 0, 192), head, top.Params.Without("received", "rport").Suffix(), ";received=")
	stamped = source.Addr().WithZone("").AppendTo(stamped)
	if wantsPort {
		stamped = strconv.AppendUint(append(stamped, ";rport="...), uint64(source.Port()), 10)
	}
	m.ReplaceFirst(Via, string(stamped))
}
