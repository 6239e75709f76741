package diameter

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/fiorix/go-diameter/v4/diam/datatype"
)

const (
	handshakeTimeout = 5 * time.Second
	// PyHSS reads 8,192 bytes at a time, and loses a message that a read cuts. The rest is left for watchdogs and answers.
	pyHSSWindow = 7 << 10
)

var errNoCommonApplication = errors.New("the peer offers neither Cx nor Sh")

// RefusalError is a peer's refusal of our capabilities, which is most often of our identity.
type RefusalError struct {
	Host   string
	Result Result
}

func (e *RefusalError) Error() string {
	return fmt.Sprintf("the peer refuses us as %s, with %s", e.Host, e.Result)
}

// Capabilities are what a node says of itself when it meets a peer.
type Capabilities struct {
	Product      string
	Applications []Application
}

// Tandem are our own capabilities.
var Tandem = Capabilities{"Tandem", []Application{Cx, Sh}}

// Connect exchanges capabilities on a socket that we opened. The caller closes the socket if it fails.
func Connect(socket net.Conn, self Node) (*Conn, error) {
	c := newConn(socket, self)
	_ = socket.SetDeadline(time.Now().Add(handshakeTimeout))
	if _, err := socket.Write(self.baseRequest(capabilitiesExchange, Tandem.avps(socket)...).encode()); err != nil {
		return nil, err
	}
	answer, err := c.readCapabilities()
	switch {
	case err != nil:
		return nil, err
	case !answer.Result().IsSuccess():
		return nil, &RefusalError{self.Host, answer.Result()}
	case !c.Offers(Cx) && !c.Offers(Sh):
		return nil, errNoCommonApplication
	}
	if c.IsPyHSS() {
		c.window = pyHSSWindow
		c.beginTurns()
	}
	return c, nil
}

// Accept exchanges capabilities on a socket that the peer opened. The caller closes the socket if it fails.
func Accept(socket net.Conn, self Node) (*Conn, error) {
	return Tandem.Accept(socket, self, func(Node) Result { return Success })
}

// Accept is the package's Accept with other capabilities, and with a say in who the peer may be.
func (own Capabilities) Accept(socket net.Conn, self Node, admit func(peer Node) Result) (*Conn, error) {
	c := newConn(socket, self)
	_ = socket.SetDeadline(time.Now().Add(handshakeTimeout))
	request, err := c.readCapabilities()
	if err != nil {
		return nil, err
	}
	result := noCommonApplication
	if c.Offers(Cx) || c.Offers(Sh) {
		result = admit(c.Peer)
	}
	_, err = socket.Write(self.answer(request, result, own.avps(socket)...).encode())
	if !result.IsSuccess() {
		return nil, fmt.Errorf("the peer %.80q was refused with %s", c.Peer.Host, result)
	}
	return c, err
}

func (own Capabilities) avps(socket net.Conn) AVPs {
	address := net.IPv4zero
	if local, err := netip.ParseAddrPort(socket.LocalAddr().String()); err == nil {
		address = local.Addr().AsSlice()
	}
	avps := AVPs{hostIPAddress.of(datatype.Address(address)), vendorID.Of(0), productName.Of(own.Product), supportedVendorID.Of(vendor3GPP)}
	for _, application := range own.Applications {
		avps = append(avps, application.avp())
	}
	return avps
}

func (c *Conn) readCapabilities() (*Message, error) {
	m, err := readMessage(c.reader)
	if err != nil {
		return nil, fmt.Errorf("exchanging capabilities: %w", err)
	}
	if m.Command != capabilitiesExchange {
		return nil, fmt.Errorf("the peer began with command %d, and not with its capabilities", m.Command)
	}
	c.Peer, c.Product, c.applications = m.Origin(), productName.In(m.AVPs), authApplicationID.All(m.AVPs)
	for _, group := range vendorApplicationID.All(m.AVPs) {
		c.applications = append(c.applications, authApplicationID.All(group)...)
	}
	return m, nil
}

// Offers reports whether the peer takes an application's requests.
func (c *Conn) Offers(application Application) bool {
	return slices.Contains(c.applications, uint32(application)) || c.IsRelay()
}

// IsRelay reports whether the peer is an agent that passes on every application.
func (c *Conn) IsRelay() bool { return slices.Contains(c.applications, uint32(relay)) }

// IsPyHSS reports whether the peer names itself so.
func (c *Conn) IsPyHSS() bool { return strings.EqualFold(c.Product, "PyHSS") }

// IsOpen5GS reports whether the peer looks like Open5GS's HSS, which gives only the name of its Diameter stack. An
// agent on that stack offers Sh too.
func (c *Conn) IsOpen5GS() bool {
	return strings.EqualFold(c.Product, "freeDiameter") && c.Offers(Cx) && !c.Offers(Sh)
}
