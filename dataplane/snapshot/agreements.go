package snapshot

import (
	"slices"
	"strings"
)

type peerPrefix struct{ peer, prefix string }

type agreementIndex struct {
	byDomain    map[string]*Agreement
	byNumber    map[peerPrefix][]*Agreement
	partners    map[string]bool
	swapHeaders []string
}

func indexAgreements(agreements []Agreement) agreementIndex {
	index := agreementIndex{byDomain: map[string]*Agreement{}, byNumber: map[peerPrefix][]*Agreement{}, partners: map[string]bool{}}
	for i := range agreements {
		agreement := &agreements[i]
		index.byDomain[agreement.Domain] = agreement
		if !agreement.Excluded {
			index.partners[agreement.Peer] = true
		}
		prefixes := agreement.NumberPrefixes
		if len(prefixes) == 0 {
			prefixes = []string{"+" + agreement.CountryCode}
		}
		for _, prefix := range prefixes {
			key := peerPrefix{agreement.Peer, prefix}
			index.byNumber[key] = appendNew(index.byNumber[key], agreement)
		}
		if agreement.Dialect == RequestURISwap {
			index.swapHeaders = appendNew(index.swapHeaders, agreement.SwapHeader)
		}
	}
	return index
}

// AgreementForDomain returns the agreement with the partner that owns a domain, or nil.
func (s *Snapshot) AgreementForDomain(domain string) *Agreement {
	return s.agreements.byDomain[strings.ToLower(domain)]
}

// AgreementForNumber returns the agreement, among those behind a peer, with the partner that owns a
// number. It returns nil when there is none, or when the number could be several partners'.
func (s *Snapshot) AgreementForNumber(peer, number string) *Agreement {
	for length := len(number); length > 1; length-- {
		switch found := s.agreements.byNumber[peerPrefix{peer, number[:length]}]; len(found) {
		case 0:
		case 1:
			return found[0]
		default:
			return nil
		}
	}
	return nil
}

// IsPartner reports whether a valid agreement names a peer.
func (s *Snapshot) IsPartner(peer *Peer) bool { return s.agreements.partners[peer.Name] }

// SwapHeaders returns the names that agreements give to the header of the RequestURISwap dialect.
func (s *Snapshot) SwapHeaders() []string { return s.agreements.swapHeaders }

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
