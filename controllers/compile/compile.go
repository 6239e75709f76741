// Package compile turns the resources of one namespace into a snapshot for each router, and the faults of
// each resource. It is a pure function: the same resources, in any order, give the same result.
package compile

import (
	"cmp"
	"slices"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// Result is a compiled namespace.
type Result struct {
	// Configs has one entry for each valid router, in order of name. They share their lists.
	Configs []snapshot.Config
	// Faults has an entry for each resource that has any.
	Faults map[Ref]Faults

	secretUses []secretUse
}

// compiler holds what later steps need to know of earlier ones.
type compiler struct {
	faults        map[Ref]Faults
	leftOut       map[Ref]bool
	network       snapshot.Network
	peers         map[string]*snapshot.Peer
	profiles      map[string]*snapshot.Profile
	routers       []*v1alpha1.SIPRouter
	prefixes      prefixClaims
	localServices map[string]bool
}

// Compile compiles resources that share a namespace. It does not change them.
func Compile(resources []v1alpha1.Resource) Result {
	c, shared, hasNetwork := compileShared(resources)
	result := Result{Faults: c.faults}
	for _, resource := range c.routers {
		subject := c.subject(resource)
		config := shared
		config.Router = compileRouter(subject, resource)
		config.Secrets = secretsOf(&config)
		if hasNetwork && subject.valid() {
			result.Configs = append(result.Configs, config)
		}
	}
	for _, resource := range ofKind[v1alpha1.Resource](resources) {
		result.secretUses = append(result.secretUses, secretUsesOf(resource)...)
	}
	return result
}

// Shared returns the part of a snapshot that is the same for every router, and the faults found in making it.
func Shared(resources []v1alpha1.Resource) (snapshot.Config, map[Ref]Faults) {
	c, shared, _ := compileShared(resources)
	return shared, c.faults
}

func compileShared(resources []v1alpha1.Resource) (*compiler, snapshot.Config, bool) {
	c := &compiler{faults: map[Ref]Faults{}, leftOut: map[Ref]bool{}, prefixes: newPrefixClaims()}
	c.routers = ofKind[*v1alpha1.SIPRouter](resources)
	hasNetwork := c.compileNetwork(resources)
	shared := snapshot.Config{Network: c.network}
	shared.Peers = c.compilePeers(ofKind[*v1alpha1.SIPPeer](resources))
	shared.Profiles = c.compileProfiles(ofKind[*v1alpha1.SubscriberProfile](resources))
	shared.LocalServices = c.compileLocalServices(ofKind[*v1alpha1.LocalService](resources))
	shared.Agreements = c.compileAgreements(ofKind[*v1alpha1.RoamingAgreement](resources))
	shared.Breakouts = c.compileBreakouts(ofKind[*v1alpha1.BreakoutPolicy](resources))
	shared.Selections = c.compileSelections(ofKind[*v1alpha1.DomainSelectionPolicy](resources))
	return c, shared, hasNetwork
}

// ofKind returns the resources of one kind in order of name.
func ofKind[R v1alpha1.Resource](resources []v1alpha1.Resource) []R {
	var found []R
	for _, resource := range resources {
		if typed, ok := resource.(R); ok {
			found = append(found, typed)
		}
	}
	slices.SortFunc(found, func(a, b R) int { return cmp.Compare(a.GetName(), b.GetName()) })
	return found
}

// byPriority sorts policies that are in order of name into the order in which they are tried.
func byPriority[R any](policies []R, priority func(R) *int32) {
	value := func(policy R) int32 { return valueOr(priority(policy), v1alpha1.DefaultPriority) }
	slices.SortStableFunc(policies, func(a, b R) int { return cmp.Compare(value(a), value(b)) })
}
