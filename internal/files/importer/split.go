package importer

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

const (
	// clientSideSize leaves room in the 256 KiB annotation in which kubectl keeps a copy of a resource's JSON.
	clientSideSize = 240 << 10
	// serverSideSize leaves room in etcd's 1.5 MiB. It also keeps to the API's 50,000 subscribers.
	serverSideSize = 1 << 20
	// MaxParts is enough for MaxSubscribers.
	MaxParts = 1 << 14
)

// Resource is one SubscriberProfile.
type Resource struct {
	Name string
	// Profile is the name of the profile that it is a part of, or the whole of.
	Profile string

	options     *Options
	criteria    []v1alpha1.FilterCriterion
	subscribers []*subscriber
}

// Subscribers counts them.
func (r *Resource) Subscribers() int { return len(r.subscribers) }

// Resources returns the profiles in order of name, split to fit the API. It must follow Reconcile.
func (im *Import) Resources() (resources []Resource, err error) {
	members := make([][]*subscriber, len(im.profiles))
	for i := range im.subscribers {
		s := &im.subscribers[i]
		members[s.profile] = append(members[s.profile], s)
	}
	for name := range im.criteria {
		if _, known := im.byName[name]; !known && name != "" {
			return nil, fmt.Errorf("--criteria names the profile %q, which no row has", name)
		}
	}
	for i, p := range im.profiles {
		criteria, own := im.criteria[p.name]
		switch {
		case len(members[i]) == 0 && !own:
			continue
		case p.fromXML:
			criteria = p.criteria
		case !own:
			criteria = im.criteria[""]
		}
		parts, err := im.split(Resource{p.name, p.name, &im.Options, criteria, members[i]})
		if err != nil {
			return nil, err
		}
		resources = append(resources, parts...)
	}
	slices.SortStableFunc(resources, func(a, b Resource) int { return cmp.Compare(a.Profile, b.Profile) })
	return resources, checkNames(resources)
}

func checkNames(resources []Resource) error {
	if len(resources) == 0 {
		return errors.New("there are no subscribers to import")
	}
	owners := map[string]string{}
	for _, r := range resources {
		if other, taken := owners[r.Name]; taken {
			return fmt.Errorf("the profiles %q and %q would both have a resource named %q: rename one", other, r.Profile, r.Name)
		}
		owners[r.Name] = r.Profile
	}
	return nil
}

// split goes by a hash of the number, so that a later import leaves each subscriber in the same resource for
// as long as there are as many. One who moved would be listed twice, or not at all, while it was being applied.
func (im *Import) split(whole Resource) ([]Resource, error) {
	text, _ := json.Marshal(whole.criteria) // it is plain data
	capacity := clientSideSize - len(text)
	if im.ServerSide {
		capacity = serverSideSize - len(text)
	}
	count := max(im.Parts, 1)
	for ; !fits(whole.subscribers, count, capacity); count *= 2 {
		if im.Parts > 0 || count >= MaxParts {
			return nil, fmt.Errorf("the profile %q does not fit in %d resources: give more --parts, or --server-side", whole.Name, count)
		}
	}
	if count == 1 {
		return []Resource{whole}, nil
	}
	parts := make([]Resource, count)
	for i := range parts {
		parts[i] = whole
		parts[i].Name, parts[i].subscribers = fmt.Sprintf("%s-%d", whole.Name, i+1), nil
	}
	for _, s := range whole.subscribers {
		part := &parts[s.partOf(count)]
		part.subscribers = append(part.subscribers, s)
	}
	return parts, nil
}

func fits(subscribers []*subscriber, count, capacity int) bool {
	sizes := make([]int, count)
	for _, s := range subscribers {
		part := s.partOf(count)
		sizes[part] += s.size()
		if sizes[part] > capacity {
			return false
		}
	}
	return capacity > 0
}

// partOf must never change, or an import by a later release would move everybody. It is Fibonacci hashing.
func (s *subscriber) partOf(count int) int {
	return int((s.number * 0x9E3779B97F4A7C15 >> 32) * uint64(count) >> 32)
}

// size is at least that of the subscriber's JSON, where an ampersand takes six bytes.
func (s *subscriber) size() int {
	size := len(`{"number":"+"},`) + maxDigits
	if s.barred {
		size += len(`,"barred":true`)
	}
	if s.aliases != "" {
		size += len(`,"aliases":[""]`) + len(s.aliases) + 2*strings.Count(s.aliases, " ") + 5*strings.Count(s.aliases, "&")
	}
	return size
}
