//go:build !linux || 386 || s390x

package transport

import (
	"net"
	"net/netip"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// datagramSocket cannot tell here whether more is waiting, and so never looks overloaded.
type datagramSocket struct{ *net.UDPConn }

func listenDatagrams(network string, address netip.AddrPort) (*datagramSocket, error) {
	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(address))
	return &datagramSocket{conn}, err
}

func (d *datagramSocket) receive(to *datagramReader) error {
	buffer := make([]byte, message.MaxSize)
	for {
		length, remote, err := d.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return err
		}
		to.deliver(buffer[:length], unmap(remote))
		to.queue.emptied()
	}
}

func (d *datagramSocket) send(packet Packet) error {
	_, err := d.WriteToUDPAddrPort(packet.Data, packet.Remote)
	return err
}
