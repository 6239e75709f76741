package diameter

import (
	"slices"

	"github.com/fiorix/go-diameter/v4/diam"
)

// ApplicationID is the number that IANA has given an application.
type ApplicationID uint32

const (
	base ApplicationID = 0
	// Relay is what an agent offers that passes on every application.
	Relay ApplicationID = 0xffffffff
)

// Application is a protocol on top of the base one.
type Application struct {
	// Name is for error messages.
	Name   string
	ID     ApplicationID
	Vendor Vendor
	// Stateful is set where the server keeps a Session until it is terminated (RFC 6733 §8.1).
	Stateful bool
	// Handlers take the requests that the far side starts.
	Handlers Handlers
}

// Handlers has a handler for each command that is supported.
type Handlers map[Command]Handler

// Handler takes a request. It must not wait, and may answer later from any goroutine. Sessions are the application's
// to store, so it is the handler that answers UnknownSessionID.
type Handler func(conn *Conn, request *Message)

// With returns the application with handlers.
func (a Application) With(handlers Handlers) Application {
	a.Handlers = handlers
	return a
}

// Dispatch passes a request to its application's handler, or refuses it (RFC 6733 §7.1.3).
func (c *Conn) Dispatch(request *Message) {
	application, supported := c.own.find(request.Application)
	handle := application.Handlers[request.Command]
	switch {
	case !supported && request.Application != base:
		c.Answer(request, ApplicationUnsupported)
	case handle == nil:
		c.Answer(request, CommandUnsupported)
	default:
		handle(c, request)
	}
}

func (own Capabilities) find(id ApplicationID) (Application, bool) {
	i := slices.IndexFunc(own.Applications, func(a Application) bool { return a.ID == id })
	if i < 0 {
		return Application{}, false
	}
	return own.Applications[i], true
}

// advertisement names the application in a capabilities exchange.
func (a Application) advertisement() *diam.AVP {
	id := authApplicationID.Of(uint32(a.ID))
	if a.Vendor == IETF {
		return id
	}
	return vendorApplicationID.Of(VendorID.Of(uint32(a.Vendor)), id)
}

// avps are in each of the application's messages. The base protocol's session commands need a bare
// Auth-Application-Id whoever the vendor is, and state is maintained unless a message says otherwise (§8.11).
func (a Application) avps() AVPs {
	const noStateMaintained = 1
	switch {
	case a.ID == base:
		return nil
	case a.Stateful:
		return AVPs{authApplicationID.Of(uint32(a.ID))}
	default:
		return AVPs{a.advertisement(), authSessionState.Of(noStateMaintained)}
	}
}
