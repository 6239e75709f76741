package compile

import (
	"fmt"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const prefixRemedy = "choose prefixes of which neither starts the other"

// routingPrefix is one use of a routing prefix. Its field is its meaning, so policies can share it only in
// the same field.
type routingPrefix struct {
	place place
	text  string
}

// digits leaves out the plus, as gateways often do.
func (r routingPrefix) digits() string { return strings.TrimPrefix(r.text, "+") }

func (r routingPrefix) collides(other routingPrefix) bool {
	if r.digits() == other.digits() {
		return r.place.field != other.place.field
	}
	return overlap(r.digits(), other.digits())
}

func overlap(a, b string) bool {
	return a != "" && b != "" && (strings.HasPrefix(a, b) || strings.HasPrefix(b, a))
}

// prefixClaims holds the prefixes of the policies in force, of which no two collide.
type prefixClaims struct {
	exact   map[string]routingPrefix
	byStart map[string]routingPrefix // under each start of its digits
}

func newPrefixClaims() prefixClaims {
	return prefixClaims{exact: map[string]routingPrefix{}, byStart: map[string]routingPrefix{}}
}

func (p prefixClaims) collision(prefix routingPrefix) (routingPrefix, bool) {
	digits := prefix.digits()
	for length := 1; length < len(digits); length++ {
		if shorter, found := p.exact[digits[:length]]; found {
			return shorter, true
		}
	}
	other, found := p.byStart[digits]
	return other, found && prefix.collides(other)
}

func (p prefixClaims) add(prefix routingPrefix) {
	digits := prefix.digits()
	if _, shared := p.exact[digits]; shared {
		return
	}
	p.exact[digits] = prefix
	for length := 1; length <= len(digits); length++ {
		p.byStart[digits[:length]] = prefix
	}
}

// claimPrefixes checks a policy's prefixes, and reserves them if the policy is valid. It is the last check
// of a policy, so that one which is left out anyway displaces no other.
func (c *compiler) claimPrefixes(s subject, prefixes ...routingPrefix) {
	var own []routingPrefix
	for _, prefix := range prefixes {
		if prefix.text != "" {
			c.checkPrefix(prefix, own)
			own = append(own, prefix)
		}
	}
	if s.valid() {
		for _, prefix := range own {
			c.prefixes.add(prefix)
		}
	}
}

func (c *compiler) checkPrefix(prefix routingPrefix, siblings []routingPrefix) {
	if dialled := dialPlanCollision(prefix, c.network.DialPlan); dialled != "" {
		prefix.place.conflict(fmt.Sprintf("%q collides with %s", prefix.text, dialled), "choose digits that nobody dials")
		return
	}
	other, found := c.prefixes.collision(prefix)
	for _, sibling := range siblings {
		if prefix.collides(sibling) {
			other, found = sibling, true
		}
	}
	if found {
		prefix.place.conflict(fmt.Sprintf("%q collides with %q in %s", prefix.text, other.text, other.place), prefixRemedy)
		other.place.displaced(prefix.place, prefixRemedy)
	}
}

// dialPlanCollision names what a caller could dial that would be taken for the prefix, or the reverse.
func dialPlanCollision(prefix routingPrefix, plan snapshot.DialPlan) string {
	for _, part := range []struct {
		name   string
		values []string
	}{
		{"the emergency number", append([]string{"112", "911"}, plan.EmergencyNumbers...)}, // every handset knows these two
		{"the international prefix", []string{plan.InternationalPrefix}},
		{"the national prefix", []string{plan.NationalPrefix}},
		{"the home prefix", plan.HomePrefixes},
	} {
		for _, value := range part.values {
			if overlap(prefix.text, value) || overlap("+"+prefix.digits(), value) {
				return fmt.Sprintf("%s %q", part.name, value)
			}
		}
	}
	return ""
}
