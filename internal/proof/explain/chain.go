package explain

import (
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/roles"
)

// invocation is one pass through an application server.
type invocation struct {
	role snapshot.Role
	leg  snapshot.Leg
}

// chain stands for the filter criteria of another vendor's S-CSCF.
var (
	originatingChain = invocationsOn(snapshot.Originating)
	chain            = slices.Concat(originatingChain, invocationsOn(snapshot.Terminating))
	chainInWords     = describeChain()
)

func invocationsOn(leg snapshot.Leg) (invocations []invocation) {
	for _, role := range roles.All {
		if slices.Contains(role.Legs, leg) {
			invocations = append(invocations, invocation{role.Name, leg})
		}
	}
	return invocations
}

func describeChain() string {
	var servers []string
	for _, role := range roles.All {
		switch len(role.Legs) {
		case 0:
		case 1:
			noun := "one"
			if servers == nil {
				noun = "leg"
			}
			servers = append(servers, role.Title+" on the "+strings.ToLower(string(role.Legs[0]))+" "+noun)
		default:
			servers = append(servers, role.Title+" on both legs")
		}
	}
	return strings.Join(servers, " and ")
}
