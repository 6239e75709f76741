package proxy

import (
	"cmp"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// identity is how this router names itself, and the names that it answers to.
type identity struct {
	listeners []listener
	hosts     map[hostPort]bool
	// replica is where the router's other processes reach this one. It is zero for a lone router.
	replica netip.AddrPort
}

type hostPort struct {
	host string // canonical
	port uint16
}

// listener is a socket with the header text that names it, prepared once.
type listener struct {
	transport.Listener
	// viaPrefix names this replica, since responses need its transactions.
	viaPrefix string
	// routeHost names the router, since any replica can route a dialog.
	routeHost string
	// balanced means that neighbours reach it at another address than its own.
	balanced bool
}

func (i *identity) follow(listeners []transport.Listener, router snapshot.Router) {
	i.listeners, i.hosts = nil, map[hostPort]bool{}
	for _, socket := range listeners {
		own := hostPort{socket.Address.Addr().WithZone("").String(), socket.Address.Port()}
		public := advertised(listeners, socket, own, router)
		balanced := public != own
		if socket.Address.Addr().IsUnspecified() {
			own = public
		}
		i.hosts[own] = true
		for _, host := range append([]string{public.host}, router.Aliases...) {
			i.answerTo(canonicalHost(host), public.port, socket.Address.Port())
		}
		l := listener{Listener: socket, routeHost: public.String() + transportSuffix(socket.Protocol), balanced: balanced}
		l.viaPrefix = "SIP/2.0/" + string(socket.Protocol) + " " + own.String() + ";rport;branch=" + magicCookie
		i.listeners = append(i.listeners, l)
	}
}

func transportSuffix(protocol snapshot.Protocol) string {
	if protocol == snapshot.UDP {
		return ""
	}
	return ";transport=" + strings.ToLower(string(protocol))
}

// advertised returns a listener's public address. An advertised IP address stands for the listeners of its
// family, and an advertised port for those that share the first listener's port.
func advertised(listeners []transport.Listener, listener transport.Listener, own hostPort, router snapshot.Router) hostPort {
	ip, isIP := message.IP(router.AdvertisedHost)
	address := listener.Address.Addr()
	if router.AdvertisedHost == "" || isIP && ip.Is4() != address.Is4() && !address.IsUnspecified() {
		return own
	}
	public := hostPort{canonicalHost(router.AdvertisedHost), own.port}
	if own.port == listeners[0].Address.Port() {
		public.port = cmp.Or(router.AdvertisedPort, own.port)
	}
	return public
}

func (i *identity) answerTo(host string, ports ...uint16) {
	if _, isIP := message.IP(host); !isIP {
		ports = append(ports, 0) // found through SRV
	}
	for _, port := range ports {
		i.hosts[hostPort{host, port}] = true
	}
}

func (h hostPort) String() string { return net.JoinHostPort(h.host, strconv.Itoa(int(h.port))) }

func canonicalHost(host string) string {
	if strings.Contains(host, ":") {
		if ip, isIP := message.IP(host); isIP {
			return ip.String()
		}
	}
	return strings.ToLower(strings.TrimSuffix(host, "."))
}

// owns reports whether a URI names this router.
func (i *identity) owns(uri message.URI) bool {
	name := hostPort{canonicalHost(uri.Host), uri.Port}
	if name.port == 0 && !i.hosts[name] {
		protocol, _ := protocolOf(uri)
		name.port = transport.DefaultPort(protocol)
	}
	return uri.IsSIP() && i.hosts[name]
}

// protocolOf returns the protocol that a URI asks for, or "" if it leaves that open.
func protocolOf(uri message.URI) (protocol snapshot.Protocol, known bool) {
	if uri.Scheme == message.SIPS {
		return snapshot.TLS, true
	}
	if name, given := uri.Params.Lookup("transport"); given {
		return transport.ParseProtocol(name)
	}
	return "", true
}

// listenerFor returns the listener that can send to an address, preferring one on the IP address of another.
func (i *identity) listenerFor(protocol snapshot.Protocol, remote netip.Addr, near int) (int, bool) {
	fits := func(l listener) bool { return l.Protocol == protocol && l.Address.Addr().Is4() == remote.Is4() }
	if fits(i.listeners[near]) {
		return near, true
	}
	found := slices.IndexFunc(i.listeners, func(l listener) bool { return fits(l) && l.Address.Addr() == i.listeners[near].Address.Addr() })
	if found < 0 {
		found = slices.IndexFunc(i.listeners, fits)
	}
	return found, found >= 0
}

func (l *listener) via(id uint64, mark string) string {
	via := strconv.AppendUint(append(make([]byte, 0, 128), l.viaPrefix...), id, 16)
	return string(append(via, mark...))
}

func (i *identity) protocol(l link) snapshot.Protocol { return i.listeners[l.Listener].Protocol }

// reliable reports whether a link does without retransmissions.
func (i *identity) reliable(l link) bool { return l.internal || i.protocol(l) != snapshot.UDP }

// uriOf returns the URI by which a hop knows itself.
func (i *identity) uriOf(to hop) string {
	address := hostPort{cmp.Or(to.ServerName, to.Remote.Addr().String()), to.Remote.Port()}
	if to.sentBy != nil {
		address = *to.sentBy
	}
	return "sip:" + address.String() + transportSuffix(i.protocol(to.link))
}

// listenerAt returns the listener that a neighbour knows by a URI, if there is one.
func (i *identity) listenerAt(uri message.URI, otherwise int) int {
	ip, _ := message.IP(uri.Host)
	for at := len(i.listeners) - 1; at >= 0; at-- {
		if address := i.listeners[at].Address; address.Addr() == ip && address.Port() == uri.Port {
			return at
		}
	}
	return otherwise
}
