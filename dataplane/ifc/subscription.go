package ifc

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
	"github.com/tandem-ims/tandem/internal/xmltree"
)

// Subscription is an implicit registration set: the identities that register together, and their services.
// Its JSON form is kept in the state store.
type Subscription struct {
	PrivateID string           `json:"privateID,omitempty"`
	Profiles  []ServiceProfile `json:"profiles"`
}

// ServiceProfile is identities that share criteria.
type ServiceProfile struct {
	Identities []Identity           `json:"identities"`
	Criteria   []snapshot.Criterion `json:"criteria,omitempty"`
}

// Identity is a public identity.
type Identity struct {
	// URI is a SIP or tel URI that is safe between angle brackets.
	URI string `json:"uri"`
	// Barred allows the identity only in REGISTER.
	Barred bool `json:"barred,omitempty"`
}

// Identities returns the whole set. The first that is not barred is the default.
func (s *Subscription) Identities() []Identity {
	var all []Identity
	for _, profile := range s.Profiles {
		all = append(all, profile.Identities...)
	}
	return all
}

// Find returns the first identity whose URI passes a test, and its profile, which is nil if there is none.
func (s *Subscription) Find(is func(uri string) bool) (Identity, *ServiceProfile) {
	for i := range s.Profiles {
		for _, identity := range s.Profiles[i].Identities {
			if is(identity.URI) {
				return identity, &s.Profiles[i]
			}
		}
	}
	return Identity{}, nil
}

// Parse reads an IMSSubscription document (3GPP TS 29.228 Annex E). It passes over elements that it does not
// know, but refuses what it knows and cannot obey, since a dropped criterion may be the one that bars calls.
func Parse(document []byte) (*Subscription, error) {
	tree, err := xmltree.Parse(document)
	if err != nil {
		return nil, fmt.Errorf("the XML cannot be read: %w", err)
	}
	root := tree.Find("IMSSubscription")
	if root == nil {
		return nil, errors.New("there is no IMSSubscription element")
	}
	subscription := &Subscription{PrivateID: root.Find("PrivateID").Text()}
	for i, element := range root.All("ServiceProfile") {
		profile, err := readProfile(element)
		if err != nil {
			return nil, fmt.Errorf("ServiceProfile %d: %w", i+1, err)
		}
		subscription.Profiles = append(subscription.Profiles, profile)
	}
	if len(subscription.Profiles) == 0 {
		return nil, errors.New("there is no ServiceProfile element")
	}
	return subscription, nil
}

func readProfile(element *xmltree.Element) (ServiceProfile, error) {
	var profile ServiceProfile
	var r reader
	for _, identity := range element.All("PublicIdentity") {
		profile.Identities = append(profile.Identities, Identity{
			URI: r.uri(identity, "Identity", message.SIP, message.SIPS, message.Tel), Barred: r.flag(identity, "BarringIndication"),
		})
	}
	if len(profile.Identities) == 0 {
		r.fail("there is no PublicIdentity element")
	}
	// An HSS sends these only to an S-CSCF that has offered the feature, which we do not.
	if shared := element.Find("SharedIFCSetID").Text(); shared != "" {
		r.fail("it refers to the shared filter criteria %.20q: have the HSS send the criteria themselves", shared)
	}
	if r.err != nil {
		return profile, r.err
	}
	for i, criterion := range element.All("InitialFilterCriteria") {
		if profile.Criteria = append(profile.Criteria, r.criterion(criterion)); r.err != nil {
			return profile, fmt.Errorf("InitialFilterCriteria %d: %w", i+1, r.err)
		}
	}
	// Priorities must be unique, but HSSs do not enforce it. Ties keep their order, and are numbered apart.
	slices.SortStableFunc(profile.Criteria, func(a, b snapshot.Criterion) int { return a.Priority - b.Priority })
	for i := 1; i < len(profile.Criteria); i++ {
		profile.Criteria[i].Priority = max(profile.Criteria[i].Priority, profile.Criteria[i-1].Priority+1)
	}
	return profile, nil
}
