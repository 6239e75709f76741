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

const handshakeTimeout = 5 * time.Second

var errNoCommonApplication = errors.New("the peer has no application in common with us")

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

// Tandem returns our own capabilities, with some applications.
func Tandem(applications ...Application) Capabilities { return Capabilities{"Tandem", applications} }

// Connect exchanges capabilities on a socket that we opened. The caller closes the socket if it fails.
func (own Capabilities) Connect(socket net.Conn, self Identity) (*Conn, error) {
	c := newConn(socket, self, own)
	_ = socket.SetDeadline(time.Now().Add(handshakeTimeout))
	if _, err := socket.Write(self.baseRequest(capabilitiesExchange, own.avps(socket)...).encode()); err != nil {
		return nil, err
	}
	answer, err := c.readCapabilities()
	switch {
	case err != nil:
		return nil, err
	case !answer.Result().IsSuccess():
		return nil, &RefusalError{self.Host, answer.Result()}
	case !c.hasCommonApplication():
		return nil, fmt.Errorf("%w: it must offer %s", errNoCommonApplication, own.names())
	}
	if c.IsPyHSS() {
		c.window = pyHSSWindow
		c.beginTurns()
	}
	return c, nil
}

// Accept exchanges capabilities on a socket that the peer opened, if admit gives it a successful result. The caller
// closes the socket if it fails.
func (own Capabilities) Accept(socket net.Conn, self Identity, admit func(peer Identity) Result) (*Conn, error) {
	c := newConn(socket, self, own)
	_ = socket.SetDeadline(time.Now().Add(handshakeTimeout))
	request, err := c.readCapabilities()
	if err != nil {
		return nil, err
	}
	result := noCommonApplication
	if c.hasCommonApplication() {
		result = admit(c.Peer)
	}
	_, err = socket.Write(self.answer(request, Application{}, result, own.avps(socket)...).encode())
	if !result.IsSuccess() {
		return nil, fmt.Errorf("the peer %.80q was refused with %s", c.Peer.Host, result)
	}
	return c, err
}

// AdmitAny admits every peer.
func AdmitAny(Identity) Result { return Success }

func (own Capabilities) avps(socket net.Conn) AVPs {
	address := net.IPv4zero
	if local, err := netip.ParseAddrPort(socket.LocalAddr().String()); err == nil {
		address = local.Addr().AsSlice()
	}
	avps := AVPs{hostIPAddress.of(datatype.Address(address)), VendorID.Of(0), productName.Of(own.Product)}
	listed := []Vendor{IETF}
	for _, application := range own.Applications {
		if !slices.Contains(listed, application.Vendor) {
			listed = append(listed, application.Vendor)
			avps = append(avps, supportedVendorID.Of(uint32(application.Vendor)))
		}
	}
	for _, application := range own.Applications {
		avps = append(avps, application.advertisement())
	}
	return avps
}

func (own Capabilities) names() string {
	var names []string
	for _, application := range own.Applications {
		names = append(names, application.Name)
	}
	return strings.Join(names, " or ")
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

func (c *Conn) hasCommonApplication() bool {
	_, relays := c.own.find(Relay)
	return relays || slices.ContainsFunc(c.own.Applications, c.Offers)
}

// Offers reports whether the peer takes an application's requests.
func (c *Conn) Offers(application Application) bool {
	return slices.Contains(c.applications, uint32(application.ID)) || c.IsRelay()
}

// IsRelay reports whether the peer is an agent that passes on every application.
func (c *Conn) IsRelay() bool { return slices.Contains(c.applications, uint32(Relay)) }
