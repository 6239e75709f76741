package scscf

import (
	"slices"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// negotiateOutbound reports whether the request's flows can be registered, and otherwise answers (RFC 5626 §6).
func (g *registering) negotiateOutbound() bool {
	request, now := g.call.Request, g.host.Time()
	added := slices.DeleteFunc(slices.Clone(g.wanted), func(b binding) bool { return b.left(now) <= 0 })
	isFlow := func(b binding) bool { return b.Params.Has(regIDParameter) }
	if !request.HasValue("Supported", "outbound") || !slices.ContainsFunc(g.wanted, isFlow) {
		return true
	}
	// The edge proxy's entry is the last, and a border that hides it may have only its own to mark.
	g.outbound = keepsFlow(request.First(message.Path)) || keepsFlow(request.Last(message.Path))
	switch {
	case !slices.ContainsFunc(added, isFlow):
		return true
	case len(added) > 1 || added[0].regID() == 0:
		g.refuse(badContact, 400, "A Flow Needs One Contact With a Valid reg-id")
	case !g.outbound:
		g.refuse(noOutbound, 439, "First Hop Lacks Outbound Support")
	default:
		return true
	}
	return false
}

func keepsFlow(path string) bool {
	entry, _ := message.ParseAddress(path)
	return entry.URI.Params.Has("ob")
}
