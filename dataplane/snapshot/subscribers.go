package snapshot

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Numbers are kept as integers, which is safe because no E.164 number starts with a zero.
type subscriberIndex struct {
	listed  map[uint64]int32 // to the profile's position
	ranges  []numberRange    // sorted
	aliases map[identity]string
}

type numberRange struct {
	first, last uint64
	profile     int32
}

type identity struct{ user, host string }

func numberKey(number string) (uint64, bool) {
	digits, global := strings.CutPrefix(number, "+")
	if !global || strings.HasPrefix(digits, "0") {
		return 0, false
	}
	key, err := strconv.ParseUint(digits, 10, 64)
	return key, err == nil
}

func indexSubscribers(profiles []Profile) (subscriberIndex, error) {
	index := subscriberIndex{listed: map[uint64]int32{}, aliases: map[identity]string{}}
	for i, profile := range profiles {
		for _, number := range profile.Numbers {
			key, ok := numberKey(number)
			if !ok {
				return index, fmt.Errorf("profile %q lists a number that is not E.164", profile.Name)
			}
			index.listed[key] = int32(i)
		}
		for _, span := range profile.Ranges {
			first, firstOK := numberKey(span.First)
			last, lastOK := numberKey(span.Last)
			if !firstOK || !lastOK {
				return index, fmt.Errorf("profile %q has a range that is not E.164", profile.Name)
			}
			index.ranges = append(index.ranges, numberRange{first, last, int32(i)})
		}
		for _, alias := range profile.Aliases {
			index.aliases[identity{alias.User, alias.Host}] = alias.Number
		}
	}
	slices.SortFunc(index.ranges, func(a, b numberRange) int { return cmp.Compare(a.first, b.first) })
	return index, nil
}

// ProfileOf returns the name of the profile that holds a number, or "". A listed number overrides a range.
func (s *Snapshot) ProfileOf(number string) string {
	key, ok := numberKey(number)
	if !ok {
		return ""
	}
	if profile, listed := s.subscribers.listed[key]; listed {
		return s.Profiles[profile].Name
	}
	ranges := s.subscribers.ranges
	i, _ := slices.BinarySearchFunc(ranges, key, func(r numberRange, key uint64) int { return cmp.Compare(r.last, key) })
	if i < len(ranges) && ranges[i].first <= key {
		return s.Profiles[ranges[i].profile].Name
	}
	return ""
}

// NumberOfAlias returns the number of the subscriber with this SIP identity, or "".
func (s *Snapshot) NumberOfAlias(user, host string) string {
	return s.subscribers.aliases[identity{user, strings.ToLower(host)}]
}

// IsHomeNumber reports whether a number is one of our own subscribers'.
func (s *Snapshot) IsHomeNumber(number string) bool {
	return HasAnyPrefix(number, s.Network.DialPlan.HomePrefixes) || s.ProfileOf(number) != ""
}

// HasAnyPrefix reports whether a number starts with one of the prefixes.
func HasAnyPrefix(number string, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(number, prefix) })
}
