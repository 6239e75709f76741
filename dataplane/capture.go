package dataplane

import (
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/router/hep"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// capture stands between the sockets and the core, and copies each message to the HEP collector, if there is one.
type capture struct {
	*transport.Sockets
	transport.Receiver
	// tap is nil while there is none.
	tap       atomic.Pointer[tap]
	collector reopened[snapshot.HEP, *hep.Sender]
}

type tap struct {
	sender *hep.Sender
	// ends are the listeners, with the advertised address in place of a wildcard.
	ends []transport.Listener
}

func (c *capture) Send(packet transport.Packet) error {
	err := c.Sockets.Send(packet)
	if t := c.tap.Load(); t != nil && err == nil {
		own := t.ends[packet.Listener]
		t.sender.Send(hep.Message{From: own.Address, To: packet.Remote, Stream: own.Protocol != snapshot.UDP, Time: time.Now(), Data: packet.Data})
	}
	return err
}

func (c *capture) Receive(source transport.Source, data []byte) {
	if t := c.tap.Load(); t != nil {
		own := t.ends[source.Listener]
		t.sender.Send(hep.Message{From: source.Remote, To: own.Address, Stream: own.Protocol != snapshot.UDP, Time: time.Now(), Data: data})
	}
	c.Receiver.Receive(source, data)
}

// follow takes up a router's collector. The zero router has none.
func (c *capture) follow(router snapshot.Router, open func(snapshot.HEP) *hep.Sender) {
	var retired []func()
	sender := c.collector.follow(router.HEP, func(collector snapshot.HEP) (*hep.Sender, func()) {
		sender := open(collector)
		return sender, sender.Close
	}, &retired)
	if sender == nil {
		c.tap.Store(nil)
	} else {
		c.tap.Store(&tap{sender, c.ends(router)})
	}
	for _, closeOne := range retired {
		closeOne()
	}
}

func (c *capture) ends(router snapshot.Router) (ends []transport.Listener) {
	advertised, isIP := message.IP(router.AdvertisedHost)
	for _, listener := range c.Listeners() {
		if ip := listener.Address.Addr(); ip.IsUnspecified() && isIP && ip.Is4() == advertised.Is4() {
			listener.Address = netip.AddrPortFrom(advertised, listener.Address.Port())
		}
		ends = append(ends, listener)
	}
	return ends
}
