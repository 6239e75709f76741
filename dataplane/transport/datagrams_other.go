//go:build !linux || 386 || s390x

package transport

import (
	"net"
	"net/netip"

	"github.com/tandem-ims/tandem/internal/message"
)

// datagramSocket cannot tell here whether more is waiting, and so never looks overloaded.
type datagramSocket struct{ *net.UDPConn }

func listenDatagrams(network string, address netip.AddrPort) (*datagramSocket, error) {
	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(address))
	return &datagramSocket{conn}, err
}

func (d *datagramSocket) receive(deliver func(data []byte, remote netip.AddrPort, last bool)) error {
	buffer := make([]byte, message.MaxSize)
	for {
		length, remote, err := d.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return err
		}
		deliver(buffer[:length], unmap(remote), true)
	}
}

func (d *datagramSocket) send(data []byte, to netip.AddrPort) error {
	_, err := d.WriteToUDPAddrPort(data, to)
	return err
}
