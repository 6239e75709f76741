// Package diameter is the base protocol (RFC 6733) on one connection. It knows no application: each is a value that
// its user gives it, with attributes that the user defines.
package diameter

// Command is a command code.
type Command uint32

// The base protocol's commands. The exported ones are sent in an application's session, and under its ID.
const (
	capabilitiesExchange Command = 257
	ReAuth               Command = 258
	AbortSession         Command = 274
	SessionTermination   Command = 275
	deviceWatchdog       Command = 280
	disconnectPeer       Command = 282
)

// The base protocol's attributes.
var (
	UserName               = IETF.Text(1, Mandatory)
	class                  = IETF.Text(25, Mandatory)
	hostIPAddress          = IETF.Text(257, Mandatory)
	authApplicationID      = IETF.Number(258, Mandatory)
	vendorApplicationID    = IETF.Group(260, Mandatory)
	sessionID              = IETF.Text(263, Mandatory)
	originHost             = IETF.Text(264, Mandatory)
	supportedVendorID      = IETF.Number(265, Mandatory)
	VendorID               = IETF.Number(266, Mandatory)
	resultCode             = IETF.Number(268, Mandatory)
	productName            = IETF.Text(269, Optional)
	disconnectCause        = IETF.Number(273, Mandatory)
	authSessionState       = IETF.Number(277, Mandatory)
	destinationRealm       = IETF.Text(283, Mandatory)
	proxyInfo              = IETF.Group(284, Mandatory)
	DestinationHost        = IETF.Text(293, Mandatory)
	terminationCause       = IETF.Number(295, Mandatory)
	originRealm            = IETF.Text(296, Mandatory)
	experimentalResult     = IETF.Group(297, Mandatory)
	experimentalResultCode = IETF.Number(298, Mandatory)
)
