package labcs

import (
	"cmp"
	"net/netip"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Signs is a set of the traces that a gateway can leave on a call.
type Signs uint8

// The signs. Header and CallingPrefix are those of the network's breakout policies, if they have any.
const (
	// Address is the gateway's own in Via and Contact.
	Address Signs = 1 << iota
	// Media is its own address in the SDP.
	Media
	Header
	CallingPrefix

	AllSigns = Address | Media | Header | CallingPrefix
)

// unlistedMedia is a media gateway that IMS has not been told of (RFC 5737).
var unlistedMedia = netip.MustParseAddr("203.0.113.1")

// HandBack offers IMS a new call to these digits once the transit time is over, and joins the two calls. The
// function, which may be nil, edits the new INVITE.
func (c *Call) HandBack(digits string, edit func(*message.Message)) {
	g, abandoned := c.gateway, false
	c.OnEnd = func() { abandoned = true }
	g.agent.After(g.Transit, func() {
		if abandoned {
			return
		}
		from, to := g.exitFor(digits)
		invite := c.newInvite(from, digits)
		if edit != nil {
			edit(invite)
		}
		g.HandedBack++
		onward := from.Call(invite, to, func(response *message.Message) {
			if response.Status > 100 {
				c.Respond(response.Status)
			}
		})
		c.OnEnd, onward.OnEnd = onward.Cancel, func() { c.HangUp(nil) }
	})
}

// exitFor never disguises a prefixed number, which IMS takes only from a gateway.
func (g *Gateway) exitFor(digits string) (from *sim.Agent, to netip.AddrPort) {
	switch {
	case g.routing.HasRoutingPrefix(digits):
		return g.agent, g.BreakIn
	case g.Signs&Address == 0 && g.Disguise != nil:
		return g.Disguise, g.Core
	default:
		return g.agent, g.Core
	}
}

func (c *Call) newInvite(from *sim.Agent, digits string) *message.Message {
	g := c.gateway
	withheld := c.Invite.HasValue("Privacy", "id")
	asserted, shown := "", "sip:anonymous@anonymous.invalid"
	if c.Calling != "" && (!withheld || !g.LosesWithheldNumbers) {
		asserted = g.uriOf(g.callingDigits(c.Calling))
	}
	if !withheld {
		shown = cmp.Or(asserted, shown)
	}
	invite := from.NewInvite(g.uriOf(digits), shown)
	if asserted != "" {
		invite.Append(ims.AssertedIdentity, "<"+asserted+">")
	}
	if withheld {
		invite.Append("Privacy", "id")
	}
	if marks := g.routing.GatewayMarks().Headers; g.Signs&Header != 0 && len(marks) > 0 {
		invite.Append(marks[0].Name, cmp.Or(marks[0].Value, "1"))
	}
	invite.Body = sim.AudioOffer(unlistedMedia)
	if g.Signs&Media != 0 {
		invite.Body = sim.AudioOffer(g.MediaAddress)
	}
	return invite
}

func (g *Gateway) callingDigits(number string) string {
	if prefixes := g.routing.GatewayMarks().CallingPrefixes; g.Signs&CallingPrefix != 0 && len(prefixes) > 0 {
		return prefixes[0] + g.national(number)
	}
	return g.national(number)
}

// uriOf leaves out the phone-context that a local number ought to have.
func (g *Gateway) uriOf(digits string) string { return ims.PhoneURI(digits, g.routing.Network.Domain) }
