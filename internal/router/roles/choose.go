package roles

import (
	"cmp"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/roledef"
)

// index is the table as Choose needs it, so that choosing allocates nothing.
type index struct {
	names       map[string]snapshot.Role
	labels      map[snapshot.Role]string
	forHandsets string
	// claims are in order of precedence.
	claims []claim
}

type claim struct {
	roledef.Claim
	role snapshot.Role
}

var indexed = newIndex()

func newIndex() *index {
	ix := &index{names: map[string]snapshot.Role{}, labels: map[snapshot.Role]string{}}
	for _, role := range All {
		label := role.Label()
		ix.names[label], ix.labels[role.Name] = role.Name, label
		if role.ServesHandsets {
			ix.forHandsets = label
		}
		for _, own := range role.Claims {
			ix.claims = append(ix.claims, claim{own, role.Name})
		}
	}
	slices.SortStableFunc(ix.claims, func(a, b claim) int { return cmp.Compare(a.Precedence, b.Precedence) })
	return ix
}

// Choose returns the label of the role that takes a request, or "" if none does.
func Choose(call *proxy.Call, asked string) string {
	if len(call.Senders) == 0 {
		return indexed.forHandsets // whatever it asks for
	}
	routing, named := call.Routing, indexed.names[asked]
	for _, claim := range indexed.claims {
		if named != "" && claim.Precedence >= roledef.ByName {
			break
		}
		if claim.holdsIn(routing) && claim.Takes(call, named) {
			return indexed.labels[claim.role]
		}
	}
	switch played := routing.Router.Roles; {
	case named != "" && routing.Plays(named):
		return indexed.labels[named]
	case named == "" && len(played) == 1:
		return indexed.labels[played[0]]
	default:
		return ""
	}
}

func (c claim) holdsIn(routing *snapshot.Snapshot) bool {
	return routing.Plays(c.role) || c.AlsoWith != "" && routing.Plays(c.AlsoWith)
}
