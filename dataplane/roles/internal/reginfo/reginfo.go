// Package reginfo is the document of the reg event (RFC 3680 §5).
package reginfo

import "encoding/xml"

// ContentType is the document's media type.
const ContentType = "application/reginfo+xml"

// The states of a document, and of a registration or a contact.
const (
	Full       = "full"
	Active     = "active"
	Terminated = "terminated"
)

// The events that bring a contact to its state. A handset registers again after Deactivated, and not after Rejected.
const (
	Registered   = "registered"
	Unregistered = "unregistered"
	Expired      = "expired"
	Deactivated  = "deactivated"
	Rejected     = "rejected"
)

// Document describes all of a user's identities.
type Document struct {
	XMLName       xml.Name       `xml:"urn:ietf:params:xml:ns:reginfo reginfo"`
	Version       uint32         `xml:"version,attr"`
	State         string         `xml:"state,attr"`
	Registrations []Registration `xml:"registration"`
}

// Registration describes one identity.
type Registration struct {
	AOR      string    `xml:"aor,attr"`
	ID       string    `xml:"id,attr"`
	State    string    `xml:"state,attr"`
	Contacts []Contact `xml:"contact"`
}

// Contact describes one binding of an identity.
type Contact struct {
	ID      string  `xml:"id,attr"`
	State   string  `xml:"state,attr"`
	Event   string  `xml:"event,attr"`
	Expires string  `xml:"expires,attr,omitempty"`
	Q       string  `xml:"q,attr,omitempty"`
	URI     string  `xml:"uri"`
	Params  []Param `xml:"unknown-param"`
}

// Param is a parameter of a contact. Its value is as it was registered, with any quotes.
type Param struct {
	Name  string `xml:"name,attr"`
	Value string `xml:",chardata"`
}
