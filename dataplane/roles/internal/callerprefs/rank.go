package callerprefs

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

type candidate struct {
	index    int
	features []feature
	// q is the user's preference, and score the caller's, which RFC 3841 calls Qa.
	q, score float64
	// takes is 1 if it says that it can take the request's body. That comes first, since neither preference is of use without it.
	takes int
}

// Rank takes the parameters of a user's contacts. It returns the indexes of those that may have the request, in
// groups of equals, best first (RFC 3841 §7.2.4).
func (p Preferences) Rank(contacts []message.Params) (groups [][]int) {
	var kept, immune []candidate
	for i, params := range contacts {
		c := candidate{index: i, features: featuresIn(params), q: qValue(params)}
		switch {
		case p.admits(c.features):
			c.score = p.score(c.features)
			c.takes, _ = p.content.compare(c.features)
			kept = append(kept, c)
		case len(c.features) == 0:
			immune = append(immune, c)
		}
	}
	// The RFC always puts back the contacts that declare nothing. A desk phone would then take a text that a
	// handset has asked for, so they only stand in where no other is left.
	if len(kept) == 0 {
		kept = immune
	}
	unfit := func(c candidate) bool { _, matches := p.implicit.compare(c.features); return !matches }
	if fit := slices.DeleteFunc(slices.Clone(kept), unfit); len(fit) > 0 {
		kept = fit
	}
	slices.SortStableFunc(kept, bestFirst)
	for i, c := range kept {
		if i == 0 || bestFirst(kept[i-1], c) != 0 {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], c.index)
	}
	return groups
}

func bestFirst(a, b candidate) int {
	return cmp.Or(cmp.Compare(b.takes, a.takes), cmp.Compare(b.q, a.q), cmp.Compare(b.score, a.score))
}

// qValue takes one that is absent or cannot be read as the highest.
func qValue(params message.Params) float64 {
	if q, err := strconv.ParseFloat(params.Get("q"), 64); err == nil && q >= 0 && q <= 1 {
		return q
	}
	return 1
}

// compare counts the predicate's features that a contact mentions, and says whether it can have them all.
func (p predicate) compare(contact []feature) (mentions int, matches bool) {
	for _, f := range p.features {
		mentioned, possible := f.compare(contact)
		if !possible {
			return 0, false
		}
		if mentioned {
			mentions++
		}
	}
	return mentions, true
}

func (p Preferences) admits(contact []feature) bool {
	for _, rejected := range p.reject {
		if mentions, _ := rejected.compare(contact); mentions == len(rejected.features) {
			return false
		}
	}
	for _, wanted := range p.accept {
		mentions, matches := wanted.compare(contact)
		if wanted.require && (!matches || wanted.explicit && mentions < len(wanted.features)) {
			return false
		}
	}
	return true
}

// score is the mean share of each matching predicate's features that a contact mentions.
func (p Preferences) score(contact []feature) float64 {
	var sum, matching float64
	for _, wanted := range p.accept {
		if !wanted.explicit {
			wanted.features = slices.DeleteFunc(slices.Clone(wanted.features), isTelephony)
		}
		mentions, matches := wanted.compare(contact)
		if !matches || len(wanted.features) == 0 {
			continue
		}
		matching++
		if !wanted.explicit || mentions == len(wanted.features) {
			sum += float64(mentions) / float64(len(wanted.features))
		}
	}
	return sum / max(matching, 1)
}

// isTelephony reports whether a feature is the one that every call from a VoLTE handset names. It shows no choice
// of the caller's, and must not keep a desk phone from ringing beside a handset.
func isTelephony(f feature) bool {
	return f.tag == "g.3gpp.icsi-ref" && slices.Equal(f.values, []value{{text: "urn:urn-7:3gpp-service.ims.icsi.mmtel"}})
}
