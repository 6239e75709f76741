// Package labcs is a stand-in for the circuit-switched network behind its gateway. It behaves as badly as real
// ones do: a call that it hands back is a new one, with new identifiers, a fresh Max-Forwards, numbers in
// national form, and none of the headers or preconditions that it came with.
package labcs

import (
	"net/netip"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Gateway is the stand-in. Use it, and change its fields, only on its agent's stage.
type Gateway struct {
	// Core takes the calls that are handed back as plain numbers, and BreakIn those that keep a prefix.
	Core, BreakIn netip.AddrPort
	// Signs are what it leaves on a call that it hands back. They start as AllSigns.
	Signs Signs
	// Disguise is the border node that plain numbers return through when Signs lacks Address. Its address
	// must not be the gateway's.
	Disguise *sim.Agent
	// MediaAddress is the one that the sign Media puts in the SDP. It starts as the agent's own.
	MediaAddress netip.Addr
	// KeepsAllowReturn hands such calls back with their prefix still on.
	KeepsAllowReturn bool
	// LosesWithheldNumbers hands a call back as anonymous if its caller asked for privacy.
	LosesWithheldNumbers bool
	// Transit is how long a call spends in CS before it is handed back.
	Transit time.Duration
	// Circuits, unless zero, is how many legs it carries at once. Further calls get 503.
	Circuits int

	// ServedInIMS says whether a subscriber's ordinary CS configuration sends their calls to IMS. It starts
	// as true of every home number.
	ServedInIMS func(number string) bool
	// EndInCS takes each call that is to end in CS. It starts as Answer.
	EndInCS func(*Call)

	// Taken counts the calls from IMS, and HandedBack those to it.
	Taken, HandedBack int

	agent   *sim.Agent
	routing *snapshot.Snapshot
}

// Call is a call from IMS.
type Call struct {
	*sim.Incoming
	// Calling and Called are E.164. Calling is empty for a caller with no number.
	Calling, Called string
	// Prefix is the one that the number came with, if any.
	Prefix snapshot.RoutingPrefix

	gateway *Gateway
	suffix  string
}

// New makes an agent the gateway of a network, set up with that network's dial plan, prefixes and marks.
// It hands calls back to the core's address.
func New(agent *sim.Agent, routing *snapshot.Snapshot, core netip.AddrPort) *Gateway {
	g := &Gateway{
		Core: core, BreakIn: core, Signs: AllSigns, ServedInIMS: routing.IsHomeNumber, EndInCS: (*Call).Answer,
		MediaAddress: agent.Address().Addr(), agent: agent, routing: routing,
	}
	agent.OnCall = g.take
	return g
}

// Answer rings and answers.
func (c *Call) Answer() {
	c.Respond(180)
	c.Respond(200)
}

func (g *Gateway) take(incoming *sim.Incoming) {
	g.Taken++
	call := g.read(incoming)
	call.Respond(100)
	switch use := call.Prefix.Use; {
	case g.Circuits > 0 && g.agent.Calls() > g.Circuits:
		call.Respond(503)
	case use == snapshot.PrefixResume, use == snapshot.PrefixRestart, use == snapshot.PrefixAllowReturn && g.KeepsAllowReturn:
		call.HandBack(call.Prefix.Text+g.national(call.Called)+call.suffix, nil)
	case (use == 0 || use == snapshot.PrefixAllowReturn) && call.Called != "" && g.ServedInIMS(call.Called):
		call.HandBack(g.national(call.Called), nil)
	default:
		g.EndInCS(call)
	}
}

func (g *Gateway) read(incoming *sim.Incoming) *Call {
	target, _ := message.ParseURI(incoming.Invite.URI)
	number := ims.ReadNumber(target)
	call := &Call{
		Incoming: incoming, Calling: ims.Caller(incoming.Invite, g.routing), Called: number.E164(g.routing),
		Prefix: g.routing.RoutingPrefixOf(number.Dialled), gateway: g,
	}
	if digits := number.Dialled[len(call.Prefix.Text):]; call.Prefix.Use != 0 {
		numberEnds := max(len(digits)-call.Prefix.SuffixDigits, 0)
		call.Called, call.suffix = "+"+digits[:numberEnds], digits[numberEnds:]
	}
	return call
}

// national writes a number as it is dialled at home, where the dial plan has a way to.
func (g *Gateway) national(number string) string {
	plan := &g.routing.Network.DialPlan
	if rest, home := strings.CutPrefix(number, "+"+plan.CountryCode); home && plan.NationalPrefix != "" {
		return plan.NationalPrefix + rest
	}
	return plan.InternationalPrefix + strings.TrimPrefix(number, "+")
}
