package diameter

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/fiorix/go-diameter/v4/diam/datatype"
)

const handshakeTimeout = 5 * time.Second

var errNoCommonApplication = errors.New("the peer offers neither Cx nor Sh")

// Connect exchanges capabilities on a socket that we opened. The caller closes the socket if it fails.
func Connect(socket net.Conn, self Node) (*Conn, error) {
	c := newConn(socket, self)
	_ = socket.SetDeadline(time.Now().Add(handshakeTimeout))
	if _, err := socket.Write(self.baseRequest(capabilitiesExchange, capabilities(socket)...).encode()); err != nil {
		return nil, err
	}
	answer, err := c.readCapabilities()
	switch {
	case err != nil:
		return nil, err
	case !answer.Result().IsSuccess():
		return nil, fmt.Errorf("the peer refuses us as %s, with %s", self.Host, answer.Result())
	case !c.Offers(Cx) && !c.Offers(Sh):
		return nil, errNoCommonApplication
	}
	return c, nil
}

// Accept exchanges capabilities on a socket that the peer opened. The caller closes the socket if it fails.
func Accept(socket net.Conn, self Node) (*Conn, error) {
	c := newConn(socket, self)
	_ = socket.SetDeadline(time.Now().Add(handshakeTimeout))
	request, err := c.readCapabilities()
	if err != nil {
		return nil, err
	}
	if !c.Offers(Cx) && !c.Offers(Sh) {
		_, _ = socket.Write(self.answer(request, noCommonApplication, capabilities(socket)...).encode())
		return nil, errNoCommonApplication
	}
	_, err = socket.Write(self.answer(request, Success, capabilities(socket)...).encode())
	return c, err
}

func capabilities(socket net.Conn) AVPs {
	address := net.IPv4zero
	if local, err := netip.ParseAddrPort(socket.LocalAddr().String()); err == nil {
		address = local.Addr().AsSlice()
	}
	return AVPs{
		hostIPAddress.of(datatype.Address(address)), vendorID.Of(0), productName.Of("Tandem"),
		supportedVendorID.Of(vendor3GPP), Cx.avp(), Sh.avp(),
	}
}

func (c *Conn) readCapabilities() (*Message, error) {
	m, err := readMessage(c.reader)
	if err != nil {
		return nil, fmt.Errorf("exchanging capabilities: %w", err)
	}
	if m.Command != capabilitiesExchange {
		return nil, fmt.Errorf("the peer began with command %d, and not with its capabilities", m.Command)
	}
	c.Peer, c.applications = m.Origin(), authApplicationID.All(m.AVPs)
	for _, group := range vendorApplicationID.All(m.AVPs) {
		c.applications = append(c.applications, authApplicationID.All(group)...)
	}
	return m, nil
}

// Offers reports whether the peer takes an application's requests.
func (c *Conn) Offers(application Application) bool {
	return slices.Contains(c.applications, uint32(application)) || slices.Contains(c.applications, uint32(relay))
}
