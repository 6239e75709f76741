package snapshot

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Subscriber is what the profiles say of one number.
type Subscriber struct {
	// Profile is nil where no profile holds the number. If it is Excluded, the subscriber must not be served.
	Profile *Profile
	Aliases []Alias
	Barred  bool
}

// Numbers are kept as integers, which is safe because no E.164 number starts with a zero.
type subscriberIndex struct {
	listed numberTable
	// Each list of ranges is sorted, and has no overlaps.
	ranges, excludedRanges []numberRange
	aliases                map[identity]string
	aliasesOf              map[uint64][]Alias
	sharedSets             map[int]*Profile
}

type numberRange struct {
	first, last uint64
	profile     int32
}

type identity struct{ user, host string }

func numberKey(number string) (uint64, bool) {
	const maxLength = len("+") + 15
	if len(number) < 2 || len(number) > maxLength || number[0] != '+' || number[1] == '0' {
		return 0, false
	}
	var key uint64
	for i := 1; i < len(number); i++ {
		digit := number[i] - '0'
		if digit > 9 {
			return 0, false
		}
		key = key*10 + uint64(digit)
	}
	return key, true
}

func indexSubscribers(profiles []Profile) (subscriberIndex, error) {
	var numbers int
	for i := range profiles {
		numbers += len(profiles[i].Numbers)
	}
	index := subscriberIndex{listed: newNumberTable(numbers), aliases: map[identity]string{}, aliasesOf: map[uint64][]Alias{}}
	index.sharedSets = map[int]*Profile{}
	// The first claim on a number or an alias wins, so the valid profiles go first.
	for _, excluded := range []bool{false, true} {
		for i := range profiles {
			if profile := &profiles[i]; profile.Excluded == excluded && !index.add(profile, int32(i)) {
				return index, fmt.Errorf("profile %q has a number that is not E.164", profile.Name)
			}
		}
	}
	index.ranges, index.excludedRanges = disjoint(index.ranges), disjoint(index.excludedRanges)
	return index, nil
}

func (x *subscriberIndex) add(profile *Profile, position int32) (valid bool) {
	valid = true
	if profile.SharedSet != nil {
		x.sharedSets[*profile.SharedSet] = profile
	}
	keyOf := func(number string) uint64 {
		key, ok := numberKey(number)
		valid = valid && ok
		return key
	}
	for _, number := range profile.Numbers {
		if key := keyOf(number); x.listed.slot(key).number == 0 {
			*x.listed.slot(key) = listing{number: key, profile: position}
		}
	}
	// A bar holds even where another profile has won the number.
	for _, number := range profile.Barred {
		if slot := x.listed.slot(keyOf(number)); slot.number != 0 {
			slot.barred = true
		}
	}
	for _, alias := range profile.Aliases {
		if name := (identity{alias.User, alias.Host}); x.aliases[name] == "" {
			x.aliases[name] = alias.Number
			if slot := x.listed.slot(keyOf(alias.Number)); slot.number != 0 && slot.profile == position {
				slot.hasAliases, x.aliasesOf[slot.number] = true, append(x.aliasesOf[slot.number], alias)
			}
		}
	}
	ranges := &x.ranges
	if profile.Excluded {
		ranges = &x.excludedRanges
	}
	for _, span := range profile.Ranges {
		*ranges = append(*ranges, numberRange{keyOf(span.First), keyOf(span.Last), position})
	}
	return valid
}

// disjoint sorts ranges, and trims each by those before it.
func disjoint(ranges []numberRange) []numberRange {
	slices.SortStableFunc(ranges, func(a, b numberRange) int { return cmp.Compare(a.first, b.first) })
	kept, covered := ranges[:0], uint64(0)
	for _, span := range ranges {
		span.first = max(span.first, covered+1)
		if span.first <= span.last {
			kept, covered = append(kept, span), span.last
		}
	}
	return kept
}

// Subscriber looks up an E.164 number. A listed number overrides a range.
func (s *Snapshot) Subscriber(number string) Subscriber {
	key, ok := numberKey(number)
	if !ok {
		return Subscriber{}
	}
	if slot := s.subscribers.listed.slot(key); slot.number != 0 {
		found := Subscriber{Profile: &s.Profiles[slot.profile], Barred: slot.barred}
		if slot.hasAliases {
			found.Aliases = s.subscribers.aliasesOf[key]
		}
		return found
	}
	for _, ranges := range [...][]numberRange{s.subscribers.ranges, s.subscribers.excludedRanges} {
		i, _ := slices.BinarySearchFunc(ranges, key, func(r numberRange, key uint64) int { return cmp.Compare(r.last, key) })
		if i < len(ranges) && ranges[i].first <= key {
			return Subscriber{Profile: &s.Profiles[ranges[i].profile]}
		}
	}
	return Subscriber{}
}

// ProfileOf returns the name of the valid profile that holds a number, or "".
func (s *Snapshot) ProfileOf(number string) string {
	if profile := s.Subscriber(number).Profile; profile != nil && !profile.Excluded {
		return profile.Name
	}
	return ""
}

// SharedSet returns the profile whose criteria the HSS knows by a number, or nil. It may be Excluded.
func (s *Snapshot) SharedSet(id int) *Profile { return s.subscribers.sharedSets[id] }

// HasSharedSets reports whether any profile is a shared set.
func (s *Snapshot) HasSharedSets() bool { return len(s.subscribers.sharedSets) > 0 }

// NumberOfAlias returns the number of the subscriber with this SIP identity, or "".
func (s *Snapshot) NumberOfAlias(user, host string) string {
	return s.subscribers.aliases[identity{user, strings.ToLower(host)}]
}

// IsHomeNumber reports whether a number is one of our own subscribers'.
func (s *Snapshot) IsHomeNumber(number string) bool {
	for range s.homePrefixes.matching(number) {
		return true
	}
	return s.Subscriber(number).Profile != nil
}

// HasAnyPrefix reports whether a number starts with one of the prefixes.
func HasAnyPrefix(number string, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(number, prefix) })
}
