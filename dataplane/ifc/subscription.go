package ifc

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/xmltree"
)

// Subscription is an implicit registration set: the identities that register together, and their services.
// Its JSON form is kept in the state store.
type Subscription struct {
	PrivateID string           `json:"privateID,omitempty"`
	Profiles  []ServiceProfile `json:"profiles"`
	// Associated are other private identities that the HSS has given for the same subscriber.
	Associated []string `json:"associated,omitempty"`
	// Faults say which criteria Read could not read, and why.
	Faults []error `json:"-"`
}

// ServiceProfile is identities that share criteria.
type ServiceProfile struct {
	Identities []Identity           `json:"identities"`
	Criteria   []snapshot.Criterion `json:"criteria,omitempty"`
	// SharedSets name more criteria, which the S-CSCF holds.
	SharedSets []int `json:"sharedSets,omitempty"`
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

// Parse is Read for a document that must stand alone, and be read in full.
func Parse(document []byte) (*Subscription, error) {
	subscription, err := Read(document)
	if err != nil {
		return nil, err
	}
	if len(subscription.Faults) > 0 {
		return nil, subscription.Faults[0]
	}
	for i, profile := range subscription.Profiles {
		if len(profile.SharedSets) > 0 {
			return nil, fmt.Errorf("ServiceProfile %d: it refers to the shared filter criteria %d: have the HSS send the criteria themselves", i+1, profile.SharedSets[0])
		}
	}
	return subscription, nil
}

// Read reads an IMSSubscription document (3GPP TS 29.228 Annex E), and passes over elements that it does not know.
// A criterion that cannot be read counts as one whose server has failed.
func Read(document []byte) (*Subscription, error) {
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
		identities, err := readIdentities(element)
		if err != nil {
			return nil, fmt.Errorf("ServiceProfile %d: %w", i+1, err)
		}
		profile := ServiceProfile{Identities: identities}
		for _, fault := range profile.readCriteria(element) {
			subscription.Faults = append(subscription.Faults, fmt.Errorf("ServiceProfile %d: %w", i+1, fault))
		}
		subscription.Profiles = append(subscription.Profiles, profile)
	}
	if len(subscription.Profiles) == 0 {
		return nil, errors.New("there is no ServiceProfile element")
	}
	return subscription, nil
}

func readIdentities(element *xmltree.Element) (identities []Identity, err error) {
	var r reader
	for _, identity := range element.All("PublicIdentity") {
		identities = append(identities, Identity{
			URI: r.uri(identity, "Identity", message.SIP, message.SIPS, message.Tel), Barred: r.flag(identity, "BarringIndication"),
		})
	}
	if len(identities) == 0 {
		r.fail("there is no PublicIdentity element")
	}
	return identities, r.takeFault()
}

func (p *ServiceProfile) readCriteria(element *xmltree.Element) (faults []error) {
	var r reader
	for _, shared := range element.All("SharedIFCSetID") {
		if shared.Text() == "" {
			continue
		}
		id := r.number(shared, "SharedIFCSetID")
		if err := r.takeFault(); err != nil {
			faults = append(faults, err)
		} else if !slices.Contains(p.SharedSets, id) {
			p.SharedSets = append(p.SharedSets, id)
		}
	}
	for i, written := range element.All("InitialFilterCriteria") {
		criterion := r.criterion(written)
		err := r.takeFault()
		if err == nil {
			p.Criteria = append(p.Criteria, criterion)
			continue
		}
		faults = append(faults, fmt.Errorf("InitialFilterCriteria %d: %w", i+1, err))
		if criterion.Terminate {
			p.Criteria = append(p.Criteria, Failing(criterion))
		}
	}
	p.Criteria = Merge(p.Criteria)
	return faults
}

// Merge returns lists of criteria as one, in order. Priorities must be unique, but HSSs do not enforce it. Ties keep
// their order, and are numbered apart.
func Merge(lists ...[]snapshot.Criterion) []snapshot.Criterion {
	criteria := slices.Concat(lists...)
	slices.SortStableFunc(criteria, func(a, b snapshot.Criterion) int { return a.Priority - b.Priority })
	for i := 1; i < len(criteria); i++ {
		criteria[i].Priority = max(criteria[i].Priority, criteria[i-1].Priority+1)
	}
	return criteria
}

// Failing returns a criterion with no server, which ends the sessions that another would match. It spares REGISTER,
// or the subscriber would lose all else too.
func Failing(like snapshot.Criterion) snapshot.Criterion {
	notRegister := []snapshot.Condition{{Negated: true, Method: register}}
	trigger := &snapshot.Trigger{CNF: true}
	if like.Trigger != nil {
		trigger = &snapshot.Trigger{CNF: like.Trigger.CNF, Groups: slices.Clone(like.Trigger.Groups)}
	}
	if trigger.CNF {
		trigger.Groups = append(trigger.Groups, notRegister)
	} else {
		for i, group := range trigger.Groups {
			trigger.Groups[i] = slices.Concat(group, notRegister)
		}
	}
	return snapshot.Criterion{Priority: like.Priority, Trigger: trigger, Part: like.Part, Terminate: true}
}
