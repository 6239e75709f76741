package scscf

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// accept is vet for a subscription that has just come from the HSS. It logs what cannot be obeyed.
func (t task) accept(written *ifc.Subscription) *ifc.Subscription {
	user := ims.Masked(written.PrivateID)
	if len(written.Faults) > 0 {
		t.host.Log().Error(errors.Join(written.Faults[:min(len(written.Faults), 4)]...),
			"a filter criterion cannot be read, so it gets its default handling: mend it in the HSS", "user", user)
	}
	for _, profile := range written.Profiles {
		if i := slices.IndexFunc(profile.SharedSets, func(id int) bool { return t.routing.SharedSet(id) == nil }); i >= 0 {
			t.host.Log().Error(fmt.Errorf("no SubscriberProfile has the sharedIFCSetID %d", profile.SharedSets[i]),
				"a shared set of filter criteria does not run: add a profile for it", "user", user)
		}
	}
	return t.vet(written)
}

// vet returns a subscription with its numbers in E.164, and without the identities that are plainly not its own.
// An HSS that writes MSISDNs as bare digits writes them all so. Open5GS also lists whatever a REGISTER has claimed.
func (t task) vet(written *ifc.Subscription) *ifc.Subscription {
	vetted, msisdns := *written, t.msisdnsIn(written)
	vetted.Profiles = slices.Clone(written.Profiles)
	for i, profile := range written.Profiles {
		var identities []ifc.Identity
		for _, identity := range profile.Identities {
			identity, isOwn := t.vetIdentity(identity, written, msisdns)
			if isOwn && !isPlaceholder(identity, written) && !slices.Contains(identities, identity) {
				identities = append(identities, identity)
			}
		}
		vetted.Profiles[i].Identities = identities
	}
	return &vetted
}

// isPlaceholder reports whether an identity is made of a number that the subscriber lacks. PyHSS writes tel:None and
// its SIP twin for every such subscriber.
func isPlaceholder(identity ifc.Identity, subscription *ifc.Subscription) bool {
	const null = "None"
	isNull := func(other ifc.Identity) bool { return other.URI == "tel:"+null }
	return userIn(identity.URI) == null && slices.ContainsFunc(subscription.Identities(), isNull)
}

// msisdn is a tel URI with neither a plus nor a context.
type msisdn struct {
	digits, number string
	barred         bool
}

func (t task) msisdnsIn(subscription *ifc.Subscription) (found []msisdn) {
	for _, identity := range subscription.Identities() {
		uri, _ := message.ParseURI(identity.URI)
		if written := ims.ReadNumber(uri); uri.Scheme == message.Tel && written.Dialled != "" && !written.IsGlobal() && written.Context() == "" {
			found = append(found, msisdn{written.Dialled, ims.MSISDN(written.Dialled, t.routing), identity.Barred})
		}
	}
	return found
}

func (t task) vetIdentity(identity ifc.Identity, subscription *ifc.Subscription, msisdns []msisdn) (_ ifc.Identity, isOwn bool) {
	uri, _ := message.ParseURI(identity.URI)
	digits, id := ims.ReadNumber(uri).Dialled, ims.UserID(uri, t.routing)
	twin := slices.IndexFunc(msisdns, func(m msisdn) bool { return m.number != "" && (m.digits == digits || m.number == id) })
	switch {
	case twin >= 0 && digits != "":
		// Open5GS bars whichever identity came first, and writes numbers in the visited network's domain.
		uri.Host = t.routing.Network.Domain
		return ifc.Identity{URI: withNumber(uri, msisdns[twin].number), Barred: msisdns[twin].barred}, true
	case ims.IsIMSI(digits) && !strings.HasPrefix(id, "+"):
		// A temporary identity is one private identity's (3GPP TS 23.003 §13.4B).
		return identity, !isSIM(subscription.PrivateID) || isOwner(digits, subscription)
	case strings.HasPrefix(id, "+") && digits != "" && uri.User != id:
		identity.URI = withNumber(uri, id)
	}
	return identity, twin >= 0 || len(msisdns) == 0 || !strings.HasPrefix(id, "+")
}

func withNumber(uri message.URI, number string) string {
	switch {
	case uri.Scheme == message.Tel:
		return "tel:" + number
	case uri.IsPhone():
		return ims.PhoneURI(number, uri.Host)
	default:
		return uri.Scheme + ":" + number + "@" + uri.Host
	}
}

func isOwner(private string, subscription *ifc.Subscription) bool {
	same := func(other string) bool { return ims.IsSamePrivate(private, other) }
	return subscription != nil && (same(subscription.PrivateID) || slices.ContainsFunc(subscription.Associated, same))
}

// mayClaim reports whether a private identity may use a public one. The standard leaves that to the HSS, but neither
// open one checks. Identities that another has registered change hands only on the HSS's own word.
func (t task) mayClaim(claim hss.User, written, vetted *ifc.Subscription, held *user) bool {
	if _, profile := t.find(vetted, t.idOf(claim.Public)); profile == nil || !isOwner(claim.Private, vetted) {
		return false
	}
	if !held.isRegistered() || held.subscription == nil || isOwner(claim.Private, held.subscription) {
		return true
	}
	return isOwner(held.subscription.PrivateID, vetted) || len(t.msisdnsIn(written)) > 0
}

// hasChangedSIM reports whether a number has gone to another IMSI. Neither open HSS ends the old registration.
func hasChangedSIM(before, after *ifc.Subscription) bool {
	return before != nil && isSIM(before.PrivateID) && isSIM(after.PrivateID) && !isOwner(before.PrivateID, after) && !isOwner(after.PrivateID, before)
}

func isSIM(private string) bool {
	user, _, _ := strings.Cut(private, "@")
	return ims.IsIMSI(user)
}

// find returns the identity that has an ID, and its profile or nil. Of several, it prefers one that is not barred.
func (t task) find(subscription *ifc.Subscription, id string) (found ifc.Identity, in *ifc.ServiceProfile) {
	for i := range subscription.Profiles {
		for _, identity := range subscription.Profiles[i].Identities {
			if (in == nil || found.Barred && !identity.Barred) && t.idOf(identity.URI) == id {
				found, in = identity, &subscription.Profiles[i]
			}
		}
	}
	return found, in
}

// criteriaOf returns a service profile's criteria with those of its shared sets.
func (t task) criteriaOf(profile *ifc.ServiceProfile) []snapshot.Criterion {
	if len(profile.SharedSets) == 0 {
		return profile.Criteria
	}
	lists := [][]snapshot.Criterion{profile.Criteria}
	for _, id := range profile.SharedSets {
		switch set := t.routing.SharedSet(id); {
		case set == nil:
		case set.Excluded:
			// As for the profile's own subscribers, what is left out may be what bars calls.
			lists = append(lists, []snapshot.Criterion{ifc.Failing(snapshot.Criterion{})})
		default:
			lists = append(lists, set.Criteria)
		}
	}
	return ifc.Merge(lists...)
}
