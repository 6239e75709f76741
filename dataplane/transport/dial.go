package transport

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"time"

	"github.com/miekg/dns"
)

// Dial connects to a host and port, like net.Dialer's DialContext. Outside systems are given one, so that
// their names are resolved by the same servers as SIP's.
type Dial func(ctx context.Context, network, address string) (net.Conn, error)

// Dial connects to the first of a host's addresses that accepts.
func (d *DNS) Dial(ctx context.Context, network, address string) (net.Conn, error) {
	addresses, err := d.addressesOf(ctx, address)
	for i, candidate := range addresses {
		var dialer net.Dialer
		// One silent address must leave time for the others.
		if deadline, bounded := ctx.Deadline(); bounded {
			dialer.Timeout = time.Until(deadline) / time.Duration(len(addresses)-i)
		}
		var connection net.Conn
		if connection, err = dialer.DialContext(ctx, network, candidate.String()); err == nil {
			return connection, nil
		}
	}
	return nil, err
}

func (d *DNS) addressesOf(ctx context.Context, address string) ([]netip.AddrPort, error) {
	if literal, err := netip.ParseAddrPort(address); err == nil {
		return []netip.AddrPort{literal}, nil
	}
	host, digits, _ := net.SplitHostPort(address)
	port, err := strconv.ParseUint(digits, 10, 16)
	if err != nil || host == "" {
		return nil, fmt.Errorf("%q is not a host and a port", address)
	}
	if host == "localhost" { // DNS servers need not know it (RFC 6761 §6.3)
		return []netip.AddrPort{netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port))}, nil
	}
	l := lookup{DNS: d}
	for _, name := range d.search.NameList(host) {
		if addresses := l.addresses(ctx, name, uint16(port)); len(addresses) > 0 {
			return addresses, nil
		}
	}
	return nil, cmp.Or(l.err, fmt.Errorf("DNS has no address for %s", host))
}

// Exchange puts a question to one DNS server, over UDP and then TCP if the reply is too long. A reply
// that neither answers nor denies the name is an error.
func Exchange(ctx context.Context, dial Dial, question *dns.Msg, server string) (*dns.Msg, error) {
	reply, err := exchangeOver(ctx, dial, "udp", question, server)
	if err == nil && reply.Truncated {
		reply, err = exchangeOver(ctx, dial, "tcp", question, server)
	}
	if err == nil && reply.Rcode != dns.RcodeSuccess && reply.Rcode != dns.RcodeNameError {
		err = fmt.Errorf("the server answered %s", dns.RcodeToString[reply.Rcode])
	}
	return reply, err
}

func exchangeOver(ctx context.Context, dial Dial, network string, question *dns.Msg, server string) (*dns.Msg, error) {
	ctx, cancel := context.WithTimeout(ctx, exchangeTimeout)
	defer cancel()
	connection, err := dial(ctx, network, server)
	if err != nil {
		return nil, err
	}
	defer connection.Close()
	reply, _, err := new(dns.Client).ExchangeWithConnContext(ctx, question, &dns.Conn{Conn: connection})
	return reply, err
}
