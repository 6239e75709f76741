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
	faces []face // beside the network's listeners
	hosts map[hostPort]bool
}

type hostPort struct {
	host string // canonical
	port uint16
}

// face is a listener with the header text that names it, prepared once.
type face struct {
	transport.Listener
	// viaPrefix names this replica, since responses need its transactions.
	viaPrefix string
	// routeHost names the router, since any replica can route a dialog.
	routeHost string
	// balanced means that neighbours reach it at another address than its own.
	balanced bool
}

func newIdentity(listeners []transport.Listener, router snapshot.Router) identity {
	self := identity{hosts: map[hostPort]bool{}}
	for _, listener := range listeners {
		own := hostPort{listener.Address.Addr().WithZone("").String(), listener.Address.Port()}
		public := advertised(listeners, listener, own, router)
		balanced := public != own
		if listener.Address.Addr().IsUnspecified() {
			own = public
		}
		self.hosts[own] = true
		for _, host := range append([]string{public.host}, router.Aliases...) {
			self.answerTo(canonicalHost(host), public.port, listener.Address.Port())
		}
		f := face{Listener: listener, routeHost: public.String() + transportSuffix(listener.Protocol), balanced: balanced}
		f.viaPrefix = "SIP/2.0/" + string(listener.Protocol) + " " + own.String() + ";rport;branch=" + magicCookie
		self.faces = append(self.faces, f)
	}
	return self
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

func (i identity) answerTo(host string, ports ...uint16) {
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
func (i identity) owns(uri message.URI) bool {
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
func (i identity) listenerFor(protocol snapshot.Protocol, remote netip.Addr, near int) (int, bool) {
	fits := func(f face) bool { return f.Protocol == protocol && f.Address.Addr().Is4() == remote.Is4() }
	if fits(i.faces[near]) {
		return near, true
	}
	found := slices.IndexFunc(i.faces, func(f face) bool { return fits(f) && f.Address.Addr() == i.faces[near].Address.Addr() })
	if found < 0 {
		found = slices.IndexFunc(i.faces, fits)
	}
	return found, found >= 0
}

func (f *face) via(id uint64, mark string) string {
	via := strconv.AppendUint(append(make([]byte, 0, 128), f.viaPrefix...), id, 16)
	return string(append(via, mark...))
}
