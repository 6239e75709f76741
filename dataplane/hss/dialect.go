package hss

import (
	"errors"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
)

// madeUp ends the names that must be nobody's (RFC 6761 §6.4).
const madeUp, nobody = ".invalid", "sip:nobody" + madeUp

// dialect is Cx as one kind of HSS must be asked, for its answers to mean what the standard says.
type dialect interface {
	Authorize(Authorization, func(Location, error))
	Authenticate(Authentication, func(Vector, error))
	Assign(Assignment, func(*ifc.Subscription, error))
	Locate(Search, func(Location, error))
}

// speak calls use with the dialect of the HSS that is asked first.
func (c *Client) speak(use func(dialect)) {
	c.node.AfterStartup(func() {
		first := c.node.Preferred(cx.Application)
		switch {
		case c.isOpen5GS.Load() || first != nil && cx.IsOpen5GS(first):
			use(open5GS{standard{c}, c.process.Domain})
		case first != nil && first.IsPyHSS():
			use(pyHSS{standard{c}, c.process.Domain})
		default:
			use(standard{c})
		}
	})
}

// Authorize implements HSS.
func (c *Client) Authorize(request Authorization, done func(Location, error)) {
	c.speak(func(d dialect) { d.Authorize(request, done) })
}

// Authenticate implements HSS.
func (c *Client) Authenticate(request Authentication, done func(Vector, error)) {
	c.speak(func(d dialect) { d.Authenticate(request, done) })
}

// Assign implements HSS.
func (c *Client) Assign(request Assignment, done func(*ifc.Subscription, error)) {
	c.speak(func(d dialect) {
		d.Assign(request, func(subscription *ifc.Subscription, err error) {
			// Open5GS leaves the profile out of this answer.
			if _, unrecognised := d.(standard); !unrecognised || request.Type != UnregisteredUser || !errors.Is(err, ErrBadProfile) {
				done(subscription, err)
				return
			}
			c.recognise(func() {
				if c.isOpen5GS.Load() {
					c.Assign(request, done)
				} else {
					done(nil, err)
				}
			})
		})
	})
}

// recognise asks where a user who cannot exist is served, to which Open5GS has an answer of its own.
func (c *Client) recognise(done func()) {
	standard{c}.Locate(Search{Public: nobody}, func(Location, error) { done() })
}

func (c *Client) recogniseBehindRelay(conn *diameter.Conn) {
	if conn.IsRelay() {
		c.recognise(func() {})
	}
}

// Locate implements HSS.
func (c *Client) Locate(request Search, done func(Location, error)) {
	c.speak(func(d dialect) { d.Locate(request, done) })
}

// digitsOf returns the IMSI or the MSISDN that a private or public identity spells, or "".
func digitsOf(identity string) string {
	user, _, _ := strings.Cut(identity, "@")
	for _, prefix := range [...]string{"sip:", "sips:", "tel:", "+"} {
		user = strings.TrimPrefix(user, prefix)
	}
	if strings.Trim(user, "0123456789") != "" {
		return ""
	}
	return user
}
