package proxy

import (
	"net/netip"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// directory tells which peers are behind an address or a name.
type directory struct {
	routing *snapshot.Snapshot
	// stale means that DNS has since changed an endpoint's addresses.
	stale bool
	// sources may send to us. destinations may be sent to, and adds the endpoints that are not sources.
	sources, destinations addressBook
	// mentions is destinations with the excluded peers too: a call from a broken gateway is still one.
	mentions      addressBook
	byCertificate map[string][]*snapshot.Peer
	byHost        map[string][]*snapshot.Peer
}

// directory returns the current directory. Rebuilding waits until it is needed, since answers from DNS
// come in bursts.
func (l *locator) directory() *directory {
	if l.peers.stale {
		l.peers = newDirectory(l.peers.routing, l.names)
	}
	return l.peers
}

func newDirectory(routing *snapshot.Snapshot, names nameCache) *directory {
	d := &directory{
		routing: routing, sources: newAddressBook(), destinations: newAddressBook(), mentions: newAddressBook(),
		byCertificate: map[string][]*snapshot.Peer{}, byHost: map[string][]*snapshot.Peer{},
	}
	for i := range routing.Peers {
		peer := &routing.Peers[i]
		mentioned := peer
		if peer.Excluded {
			mentioned = &snapshot.Peer{Name: peer.Name, Type: peer.Type}
		}
		for _, source := range peer.Sources {
			d.sources.addRange(source, peer)
			d.destinations.addRange(source, peer)
			d.mentions.addRange(source, mentioned)
		}
		for _, name := range peer.TLSNames {
			list(d.byCertificate, name, peer)
			list(d.byHost, name, mentioned)
		}
		for _, endpoint := range peer.Endpoints {
			list(d.byHost, endpoint.Host, mentioned)
			for _, server := range names.known(queryOf(endpoint)) {
				for _, address := range server.Addresses {
					d.addEndpoint(address, peer)
					d.mentions.addEndpoint(address, mentioned)
				}
			}
		}
	}
	return d
}

func (d *directory) addEndpoint(address netip.AddrPort, peer *snapshot.Peer) {
	d.destinations.addEndpoint(address, peer)
	if len(peer.Sources)+len(peer.TLSNames) == 0 {
		d.sources.addEndpoint(address, peer)
	} else if slices.ContainsFunc(peer.Sources, func(source netip.Prefix) bool { return source.Contains(address.Addr()) }) {
		list(d.sources.exact, address, peer)
	}
}

// senders returns the peers that a message may be from. There are several only where they share an IP
// address and the port does not tell them apart.
func (d *directory) senders(source transport.Source) []*snapshot.Peer {
	for _, name := range source.Certified {
		if peers, listed := d.byCertificate[name]; listed {
			return peers
		}
	}
	peers := d.sources.find(source.Remote)
	elsewhere := func(peer *snapshot.Peer) bool {
		return peer.SourcePort != 0 && peer.SourcePort != int(source.Remote.Port())
	}
	if slices.ContainsFunc(peers, elsewhere) {
		return slices.DeleteFunc(slices.Clone(peers), elsewhere)
	}
	return peers
}

// peersAt returns the peers that a host in a header stands for, without asking DNS.
func (d *directory) peersAt(host string, port uint16) []*snapshot.Peer {
	if ip, isIP := message.IP(host); isIP {
		return d.mentions.find(netip.AddrPortFrom(ip, port))
	}
	return d.byHost[canonicalHost(host)]
}

// addressBook finds the peers that match an address most closely.
type addressBook struct {
	exact   map[netip.AddrPort][]*snapshot.Peer
	ranges  map[netip.Prefix][]*snapshot.Peer
	lengths []int // of the ranges, ascending
}

func newAddressBook() addressBook {
	return addressBook{exact: map[netip.AddrPort][]*snapshot.Peer{}, ranges: map[netip.Prefix][]*snapshot.Peer{}}
}

func (b *addressBook) addEndpoint(address netip.AddrPort, peer *snapshot.Peer) {
	list(b.exact, address, peer)
	b.addRange(netip.PrefixFrom(address.Addr(), address.Addr().BitLen()), peer)
}

func (b *addressBook) addRange(addresses netip.Prefix, peer *snapshot.Peer) {
	list(b.ranges, addresses.Masked(), peer)
	if at, known := slices.BinarySearch(b.lengths, addresses.Bits()); !known {
		b.lengths = slices.Insert(b.lengths, at, addresses.Bits())
	}
}

func (b *addressBook) find(address netip.AddrPort) []*snapshot.Peer {
	if peers, listed := b.exact[address]; listed {
		return peers
	}
	for _, length := range slices.Backward(b.lengths) {
		if addresses, err := address.Addr().Prefix(length); err == nil {
			if peers, listed := b.ranges[addresses]; listed {
				return peers
			}
		}
	}
	return nil
}

// list files a peer under a key. An excluded peer takes the key and lists nobody, so that its addresses do
// not pass for those of a peer with a wider range.
func list[K comparable](index map[K][]*snapshot.Peer, key K, peer *snapshot.Peer) {
	peers := index[key]
	if !peer.Excluded && !slices.Contains(peers, peer) {
		peers = append(peers, peer)
	}
	index[key] = peers
}
