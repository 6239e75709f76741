package snapshot

import "slices"

// selectionIndex files the position of each selection policy under its prefixes, or else under its profiles.
type selectionIndex struct {
	byPrefix  prefixTable[int]
	byProfile map[string][]int
	general   []int
}

func indexSelections(policies []SelectionPolicy) selectionIndex {
	index := selectionIndex{byProfile: map[string][]int{}}
	for position, policy := range policies {
		switch {
		case len(policy.CalledPrefixes) > 0:
			for _, prefix := range policy.CalledPrefixes {
				index.byPrefix.add(prefix, position)
			}
		case len(policy.Profiles) > 0:
			for _, profile := range policy.Profiles {
				index.byProfile[profile] = append(index.byProfile[profile], position)
			}
		default:
			index.general = append(index.general, position)
		}
	}
	return index
}

// SelectionFor is Config.SelectionFor, but looks only at the policies filed under the number or the profile.
func (s *Snapshot) SelectionFor(number, profile string, service Service) *SelectionPolicy {
	first := len(s.Selections)
	try := func(positions []int) {
		for _, position := range positions {
			if position >= first {
				return
			}
			if policy := &s.Selections[position]; service.In(policy.Services) && (len(policy.Profiles) == 0 || slices.Contains(policy.Profiles, profile)) {
				first = position
			}
		}
	}
	try(s.selections.general)
	try(s.selections.byProfile[profile])
	for positions := range s.selections.byPrefix.matching(number) {
		try(positions)
	}
	if first == len(s.Selections) {
		return nil
	}
	return &s.Selections[first]
}
