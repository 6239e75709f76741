package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/miekg/dns"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const (
	exchangeTimeout = time.Second
	// resolveTimeout bounds all the exchanges of one query.
	resolveTimeout = 4 * time.Second
	maxTTL         = time.Hour
	maxSRVTargets  = 16
)

// DNS resolves by RFC 3263: NAPTR, then SRV, then addresses. It caches nothing; the proxy core does.
type DNS struct {
	servers   []string
	search    dns.ClientConfig
	protocols []snapshot.Protocol

	mutex   sync.Mutex
	open    context.Context //nolint:containedctx // it is the resolver's own lifetime
	close   context.CancelFunc
	running sync.WaitGroup
}

// NewDNS returns a resolver that asks the given servers, each an IP address with an optional port. With
// none it follows resolv.conf. It offers only the protocols that the listeners speak.
func NewDNS(servers []string, listeners []Listener) (*DNS, error) {
	d := &DNS{}
	for _, server := range servers {
		if address, err := netip.ParseAddr(server); err == nil {
			server = netip.AddrPortFrom(address, 53).String()
		} else if _, err := netip.ParseAddrPort(server); err != nil {
			return nil, fmt.Errorf("the DNS server %q must be an IP address, with or without a port", server)
		}
		d.servers = append(d.servers, server)
	}
	if len(servers) == 0 {
		d.followSystem()
	}
	for _, listener := range listeners {
		d.protocols = append(d.protocols, listener.Protocol)
	}
	d.open, d.close = context.WithCancel(context.Background())
	return d, nil
}

// followSystem tolerates a missing file, since a network of IP addresses needs no DNS.
func (d *DNS) followSystem() {
	if config, err := dns.ClientConfigFromFile("/etc/resolv.conf"); err == nil {
		d.search = *config
		for _, server := range config.Servers {
			d.servers = append(d.servers, net.JoinHostPort(server, config.Port))
		}
	}
}

// Resolve implements Resolver.
func (d *DNS) Resolve(query Query, done func(Answer)) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.open.Err() != nil {
		return
	}
	d.running.Go(func() {
		ctx, cancel := context.WithTimeout(d.open, resolveTimeout)
		defer cancel()
		l := lookup{DNS: d, ttl: maxTTL}
		var servers []Server
		for _, name := range d.search.NameList(query.Host) {
			servers = l.locate(ctx, name, query)
			if len(servers) > 0 {
				break
			}
		}
		if len(servers) > 0 && !l.incomplete {
			l.err = nil
		}
		done(Answer{Servers: servers, TTL: l.ttl, Err: l.err})
	})
}

// Close abandons the queries in progress, and waits for them.
func (d *DNS) Close() {
	d.mutex.Lock()
	d.close()
	d.mutex.Unlock()
	d.running.Wait()
}

// lookup is the state of one query.
type lookup struct {
	*DNS
	ttl time.Duration
	err error
	// incomplete means that a server may be missing from the result because of err.
	incomplete bool
}

type sipService struct {
	protocol   snapshot.Protocol
	naptr, srv string
}

var sipServices = []sipService{
	{snapshot.UDP, "SIP+D2U", "_sip._udp."},
	{snapshot.TCP, "SIP+D2T", "_sip._tcp."},
	{snapshot.TLS, "SIPS+D2T", "_sips._tcp."},
}

type srvName struct {
	protocol snapshot.Protocol
	name     string
}

func (l *lookup) locate(ctx context.Context, name string, query Query) []Server {
	if query.Port == 0 {
		for _, candidate := range l.srvNames(ctx, name, query.Protocol) {
			if servers := l.fromSRV(ctx, candidate); len(servers) > 0 {
				return servers
			}
		}
		l.incomplete = l.err != nil
	}
	protocol := cmp.Or(query.Protocol, snapshot.UDP)
	addresses := l.addresses(ctx, name, cmp.Or(query.Port, DefaultPort(protocol)))
	if len(addresses) == 0 {
		return nil
	}
	return []Server{{Protocol: protocol, Addresses: addresses, Weight: 1}}
}

// srvNames returns the SRV names to try, best first (RFC 3263 §4.1).
func (l *lookup) srvNames(ctx context.Context, name string, wanted snapshot.Protocol) []srvName {
	usable := slices.DeleteFunc(slices.Clone(sipServices), func(s sipService) bool {
		return !slices.Contains(l.protocols, s.protocol) || wanted != "" && wanted != s.protocol
	})
	var names []srvName
	if wanted == "" {
		pointers := records[*dns.NAPTR](l.ask(ctx, name, dns.TypeNAPTR))
		slices.SortStableFunc(pointers, func(a, b *dns.NAPTR) int {
			return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.Preference, b.Preference))
		})
		for _, pointer := range pointers {
			i := slices.IndexFunc(usable, func(s sipService) bool { return strings.EqualFold(s.naptr, pointer.Service) })
			if i >= 0 && strings.EqualFold(pointer.Flags, "s") {
				names = append(names, srvName{usable[i].protocol, pointer.Replacement})
			}
		}
	}
	if len(names) > 0 {
		return names
	}
	for _, service := range usable {
		names = append(names, srvName{service.protocol, service.srv + name})
	}
	return names
}

func (l *lookup) fromSRV(ctx context.Context, candidate srvName) []Server {
	targets := records[*dns.SRV](l.ask(ctx, candidate.name, dns.TypeSRV))
	slices.SortStableFunc(targets, func(a, b *dns.SRV) int { return cmp.Compare(a.Priority, b.Priority) })
	var servers []Server
	for _, target := range targets[:min(len(targets), maxSRVTargets)] {
		if addresses := l.addresses(ctx, target.Target, target.Port); len(addresses) > 0 {
			servers = append(servers, Server{candidate.protocol, addresses, int(target.Priority), int(target.Weight)})
		}
	}
	return servers
}

func (l *lookup) addresses(ctx context.Context, name string, port uint16) []netip.AddrPort {
	var ips []net.IP
	for _, record := range records[*dns.A](l.ask(ctx, name, dns.TypeA)) {
		ips = append(ips, record.A)
	}
	for _, record := range records[*dns.AAAA](l.ask(ctx, name, dns.TypeAAAA)) {
		ips = append(ips, record.AAAA)
	}
	var addresses []netip.AddrPort
	for _, ip := range ips {
		if address, valid := netip.AddrFromSlice(ip); valid {
			addresses = append(addresses, netip.AddrPortFrom(address.Unmap(), port))
		}
	}
	l.incomplete = l.incomplete || len(addresses) == 0 && l.err != nil
	return addresses
}

func records[T dns.RR](answer []dns.RR) []T {
	var found []T
	for _, record := range answer {
		if typed, ok := record.(T); ok {
			found = append(found, typed)
		}
	}
	return found
}

// ask puts one question to each server in turn, until one answers it.
func (l *lookup) ask(ctx context.Context, name string, kind uint16) []dns.RR {
	question := new(dns.Msg).SetQuestion(dns.Fqdn(name), kind).SetEdns0(1232, false)
	failure := errors.New("no DNS server is configured")
	for _, server := range l.servers {
		reply, err := Exchange(ctx, new(net.Dialer).DialContext, question, server)
		failure = err
		if err != nil {
			continue
		}
		for _, record := range reply.Answer {
			l.ttl = min(l.ttl, time.Duration(record.Header().Ttl)*time.Second)
		}
		return reply.Answer
	}
	l.err = fmt.Errorf("looking up %s %s: %w", dns.TypeToString[kind], name, failure)
	return nil
}
